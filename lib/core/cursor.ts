/** The byte cursor, on which binary formats are read. */

import { DataError } from "./errors.ts";
import { type IntegerFormat, MAX_VARINT_BYTES, readUint } from "./integers.ts";
import { count } from "./units.ts";

/** Makes the error for a read of `needed` bytes when only `remaining` are left. */
export type ShortReadError = (needed: number, remaining: number) => Error;

const truncated: ShortReadError = (needed, remaining) =>
  new DataError("truncated", `Cannot read ${count(needed, "byte")}, with only ${remaining} left`);

/**
 * Reads `bytes[from, to)` in order. A read that would pass the end throws the error that the caller words.
 *
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { INTEGERS } from "./integers.ts";
 *
 * const cursor = new Cursor(Uint8Array.of(7, 2, 1, 0, 9), () => new Error("The greeting ends early"));
 * assertEquals(cursor.u8(), 7);
 * assertEquals(cursor.prefixed(INTEGERS.u8).u16be(), 256);
 * assertEquals(cursor.remaining, 1);
 * ```
 */
export class Cursor {
  #bytes: Uint8Array;
  #at: number;
  #end: number;
  readonly #error: ShortReadError;

  constructor(bytes: Uint8Array, error: ShortReadError = truncated, from = 0, to: number = bytes.length) {
    this.#bytes = bytes;
    this.#at = from;
    this.#end = to;
    this.#error = error;
  }

  /** The whole array, which {@linkcode Cursor.at} indexes. */
  get bytes(): Uint8Array {
    return this.#bytes;
  }

  /** The index of the next byte. */
  get at(): number {
    return this.#at;
  }

  /** How many bytes are left. */
  get remaining(): number {
    return this.#end - this.#at;
  }

  /** Carries on in a longer array that begins with the same bytes, once more of a stream has arrived. */
  extend(bytes: Uint8Array): void {
    this.#bytes = bytes;
    this.#end = bytes.length;
  }

  /** The next byte, without reading it; undefined at the end. */
  peek(): number | undefined {
    return this.#at < this.#end ? this.#bytes[this.#at] : undefined;
  }

  /** Steps over `size` bytes, and returns the index of the first. A negative size is an error too. */
  skip(size: number): number {
    const start = this.#at;
    if (!(size >= 0 && size <= this.#end - start)) throw this.#error(size, this.remaining);
    this.#at = start + size;
    return start;
  }

  /** Reads `size` bytes as a view. */
  take(size: number): Uint8Array {
    return this.#bytes.subarray(this.skip(size), this.#at);
  }

  /** Reads a length and that many bytes. The cursor over those bytes has the same indexes and the same error. */
  prefixed(length: IntegerFormat): Cursor {
    const size = this.uint(length);
    return new Cursor(this.#bytes, this.#error, this.skip(size), this.#at);
  }

  /** Reads an unsigned integer of any width and byte order. It is rounded beyond 2^53. */
  uint(format: IntegerFormat): number {
    return readUint(this.#bytes, this.skip(format.width), format);
  }

  u8(): number {
    return this.#bytes[this.skip(1)];
  }

  u16be(): number {
    const at = this.skip(2);
    return this.#bytes[at] << 8 | this.#bytes[at + 1];
  }

  u16le(): number {
    const at = this.skip(2);
    return this.#bytes[at] | this.#bytes[at + 1] << 8;
  }

  i16be(): number {
    return this.u16be() << 16 >> 16;
  }

  i32be(): number {
    const at = this.skip(4);
    const bytes = this.#bytes;
    return bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
  }

  i32le(): number {
    const at = this.skip(4);
    const bytes = this.#bytes;
    return bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
  }

  u32be(): number {
    return this.i32be() >>> 0;
  }

  u32le(): number {
    return this.i32le() >>> 0;
  }

  /** Reads `size` bytes as a DataView, for floats and 64-bit integers: `cursor.view(8).getBigInt64(0)`. */
  view(size: number): DataView {
    return new DataView(this.#bytes.buffer, this.#bytes.byteOffset + this.skip(size), size);
  }

  /** Reads the bytes that are left. */
  rest(): Uint8Array {
    return this.take(this.remaining);
  }

  /** Reads the bytes before the next NUL, and steps over that. */
  untilNul(): Uint8Array {
    const start = this.#at;
    const nul = this.#bytes.indexOf(0, start);
    this.skip(nul < 0 ? this.remaining + 1 : nul + 1 - start);
    return this.#bytes.subarray(start, nul);
  }

  /**
   * Reads a varint: seven bits a byte, the low group first. It is rounded beyond 2^53, and is Infinity if it has
   * not ended after `maxBytes`.
   */
  varint(maxBytes = MAX_VARINT_BYTES): number {
    const value = this.tryVarint(maxBytes);
    if (value < 0) throw this.#error(this.remaining + 1, this.remaining);
    return value;
  }

  /** Like {@linkcode Cursor.varint}, but returns -1 if the bytes end first. For searches, in which most reads fail. */
  tryVarint(maxBytes = MAX_VARINT_BYTES): number {
    const bytes = this.#bytes;
    const start = this.#at;
    if (start < this.#end && bytes[start] < 0x80) return bytes[this.#at++];
    let value = 0;
    for (let at = start, scale = 1; at < start + maxBytes; at++, scale *= 128) {
      if (at >= this.#end) return -1;
      value += (bytes[at] & 0x7f) * scale;
      if (bytes[at] >= 0x80) continue;
      this.#at = at + 1;
      return value;
    }
    this.#at = start + maxBytes;
    return Infinity;
  }
}
