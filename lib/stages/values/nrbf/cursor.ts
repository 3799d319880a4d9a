/** Reads the basic types of MS-NRBF from bytes that may still be arriving. */

import { strictText, viewOf } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { type Limits, overLimit } from "../../../core/limits.ts";

/** A read in progress. It yields when it needs more bytes, so nothing is read twice however they arrive. */
export type Reading<T> = Generator<void, T, void>;

/** A place in one serialized object. */
export class Cursor {
  /** The bytes so far, from the object's first. Whoever resumes a read sets this first. */
  bytes: Uint8Array;
  at = 0;
  /** How many of the bytes before `at` were stepped over without being looked at. */
  unseen = 0;

  readonly #limits: Limits;
  #elements = 0;

  constructor(bytes: Uint8Array, limits: Limits) {
    this.bytes = bytes;
    this.#limits = limits;
  }

  /** The error for what was just read. */
  invalid(reason: string): DataError {
    return new DataError("invalid", `Not valid NRBF: ${reason}, in the first ${this.at} bytes`);
  }

  /** Counts members and elements against the limit, before any is read. */
  expect(elements: number): void {
    this.#elements += elements;
    if (this.#elements <= this.#limits.elements) return;
    throw overLimit(`A count of ${this.#elements} NRBF elements`, this.#limits, "elements");
  }

  /** Steps over bytes, and gives where they start. */
  *skip(size: number): Reading<number> {
    this.#allow(size);
    while (this.bytes.length < this.at + size) yield;
    this.at += size;
    return this.at - size;
  }

  *byte(): Reading<number> {
    const at = yield* this.skip(1);
    return this.bytes[at];
  }

  *int32(): Reading<number> {
    const at = yield* this.skip(4);
    const { bytes } = this;
    return bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
  }

  /** A 32-bit count or length. */
  *count(): Reading<number> {
    const count = yield* this.int32();
    if (count < 0) throw this.invalid(`a count is ${count}`);
    return count;
  }

  *view(size: number): Reading<DataView> {
    const at = yield* this.skip(size);
    return viewOf(this.bytes.subarray(at, this.at));
  }

  /** UTF-8 after its length, which has seven bits a byte. */
  *string(): Reading<string> {
    let size = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 128) {
      if (scale > 2 ** 28) throw this.invalid("the length of a string has more than 5 bytes");
      byte = yield* this.byte();
      size += (byte & 0x7f) * scale;
    }
    return yield* this.text(size);
  }

  /** UTF-8 of a known size, of which the first `begun` bytes have been read. */
  *text(size: number, begun = 0): Reading<string> {
    this.#allow(size - begun);
    const start = this.at - begun;
    // UTF-8 never has 0xff and a header does, so a string that was cut short need not wait for its full length.
    while (this.at < start + size) {
      while (this.at === this.bytes.length) yield;
      if (this.bytes[this.at++] === 0xff) break;
    }
    const text = strictText(this.bytes.subarray(start, this.at));
    if (text === undefined) throw this.invalid("a string is not UTF-8");
    return text;
  }

  #allow(size: number): void {
    if (this.at + size <= this.#limits.message) return;
    throw overLimit(`An NRBF object of at least ${this.at + size} bytes`, this.#limits, "message");
  }
}
