import assert from "node:assert/strict";
import { test } from "node:test";
import { Serializer } from "sump-node-example";
import { runScript } from "./support.js";

test("values are little-endian, and strings and bytes follow their lengths", () => {
  const serializer = new Serializer().writeUint32(0xfffffffe).writeDouble(1);
  serializer.writeString("é").writeBytes(Uint8Array.of(7));
  assert.equal(serializer.length, 23);
  const fields = ["feffffff", "000000000000f03f", "02000000c3a9", "0100000007"];
  assert.equal(serializer.releaseBuffer().toString("hex"), fields.join(""));
});

test("a released buffer is untouched by later writes", () => {
  const [serializer, payload] = [new Serializer(), Buffer.alloc(1 << 20, "abc")];
  const released = serializer.writeBytes(payload).releaseBuffer();
  assert.equal(serializer.length, 0);
  serializer.writeBytes(Buffer.alloc(1 << 20));
  assert.ok(released.subarray(4).equals(payload));
});

test("a bad value throws a TypeError, and writes nothing", () => {
  const serializer = new Serializer();
  for (const value of [-1, 0.5, 2 ** 32, NaN]) {
    assert.throws(() => serializer.writeUint32(value), /^TypeError.*not an unsigned 32-bit/);
  }
  assert.throws(() => serializer.writeBytes("text"), /^TypeError.*must be a buffer/);
  assert.equal(serializer.releaseBuffer().length, 0);
});

for (const [what, ending] of [
  ["released buffers", ".releaseBuffer()"],
  ["abandoned serializers", ""],
]) {
  test(`2 GiB of ${what} are freed along the way, in one turn of the event loop`, () => {
    const { status, stdout, stderr } = runScript(`
      const payload = Buffer.alloc(1 << 20, 1);
      for (let i = 0; i < 2048; i++) new Serializer().writeBytes(payload)${ending};
      process.stdout.write(String(process.resourceUsage().maxRSS >> 10));`);
    assert.equal(status, 0, stderr);
    assert.ok(Number.parseInt(stdout) < 512, `the peak was ${stdout} MiB`);
  });
}
