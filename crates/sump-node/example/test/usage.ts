// `tsc` checks this against the declarations. It is not run.

import { Emitter, Hash, Serializer, Timer, algorithms } from "sump-node-example";

export const digests: Buffer[] = algorithms().map((name) => new Hash(name).update("a").digest());
export const hex: string = new Hash("sha512").update(new Uint8Array(1)).digest("hex");
// @ts-expect-error: no such algorithm
new Hash("md5");
// @ts-expect-error: no such encoding
new Hash("sha256").digest("base64");

interface Events {
  data: [chunk: Buffer];
  end: [];
}
const emitter = new Emitter<Events>().on("data", (chunk) => chunk.readUInt8());
export const wasHeard: boolean = emitter.once("end", () => {}).emit("end");
export const count: number = new Emitter().off("any", (text: string) => text).listenerCount("any");
// @ts-expect-error: the event carries a buffer
emitter.emit("data", "text");

const serializer = new Serializer().writeUint32(1).writeDouble(0.5).writeString("a");
export const bytes: Buffer = serializer.writeBytes(new ArrayBuffer(1)).releaseBuffer();
// @ts-expect-error: it has no setter
serializer.length = 0;

export const isClosed: boolean = new Timer(10, (timer) => timer.close()).closed;
