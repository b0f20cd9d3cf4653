/// <reference types="node" />

export type Algorithm = "sha256" | "sha512";

/** A `Buffer`, any other typed array, a `DataView` or an `ArrayBuffer`. */
export type Bytes = ArrayBufferView | ArrayBuffer;

/** The names that `new Hash` accepts. */
export function algorithms(): Algorithm[];

/** A SHA-2 digest of data that comes in pieces. */
export class Hash {
  constructor(algorithm: Algorithm);
  /** Adds bytes, or a string as UTF-8. */
  update(data: string | Bytes): this;
  /** Ends the hash. After this, `update` and `digest` throw. */
  digest(): Buffer;
  digest(encoding: "hex"): string;
}

/**
 * Calls listeners by the name of an event. `Events` gives each event's arguments.
 *
 * An emitter is freed with its listeners, even if they mention it.
 */
export class Emitter<Events extends Record<keyof Events, unknown[]> = Record<string, any[]>> {
  constructor();
  /** Adds a listener after the others. A function that is added twice is called twice. */
  on<E extends keyof Events & string>(event: E, listener: (this: this, ...values: Events[E]) => void): this;
  /** Adds a listener that is removed just before its first call. */
  once<E extends keyof Events & string>(event: E, listener: (this: this, ...values: Events[E]) => void): this;
  /** Removes the latest addition of `listener`, if there is one. */
  off<E extends keyof Events & string>(event: E, listener: (this: this, ...values: Events[E]) => void): this;
  /** Calls the listeners that the event has now, until one throws. Returns whether it had any. */
  emit<E extends keyof Events & string>(event: E, ...values: Events[E]): boolean;
  listenerCount(event: keyof Events & string): number;
}

/** Writes values one after another, little-endian, into memory that Rust owns. */
export class Serializer {
  constructor();
  /** The bytes written since the last `releaseBuffer`. */
  get length(): number;
  /** Writes 4 bytes. Throws unless `value` is an integer that fits. */
  writeUint32(value: number): this;
  /** Writes 8 bytes. */
  writeDouble(value: number): this;
  /** Writes the text's UTF-8 as `writeBytes` would. */
  writeString(text: string): this;
  /** Writes the number of bytes as a `uint32`, and then the bytes. */
  writeBytes(bytes: Bytes): this;
  /** Hands over what has been written, and starts again. */
  releaseBuffer(): Buffer;
}

/** Calls back repeatedly. Until it is closed it needs no reference, and keeps the event loop running. */
export class Timer {
  /**
   * @param millis The wait before each call, from the end of the last: 0 to 2 ** 31 - 1.
   * @param callback What it throws is an uncaught exception, and does not close the timer.
   */
  constructor(millis: number, callback: (timer: Timer) => void);
  get closed(): boolean;
  /** No call follows this. Closing again does nothing. */
  close(): void;
}
