/** Reads the basic types of MS-NRBF from bytes that may still be arriving. */

import { strictText, viewOf } from "../../../core/bytes.ts";
import { Cursor } from "../../../core/cursor.ts";
import { DataError } from "../../../core/errors.ts";
import { type Limits, overLimit } from "../../../core/limits.ts";
import type { RangeLog } from "./ranges.ts";

/** A read in progress. It yields when it needs more bytes, so nothing is read twice however they arrive. */
export type Resumable<T> = Generator<void, T, void>;

/** Resumable reads in one serialized object, under the limits. Each waits until the cursor has its bytes. */
export class NrbfReader {
  /** Over the bytes so far, from the object's first. Extend it before resuming a read. */
  readonly cursor: Cursor;
  /** How many bytes were stepped over without being looked at. */
  skippedBytes = 0;
  /** Present only while fields are being listed. */
  readonly log: RangeLog | undefined;

  readonly #limits: Limits;
  #elements = 0;

  constructor(bytes: Uint8Array, limits: Limits, log?: RangeLog) {
    this.cursor = new Cursor(bytes);
    this.log = log;
    this.#limits = limits;
  }

  /** How many bytes have been read. */
  get at(): number {
    return this.cursor.at;
  }

  /** The error for what was just read. */
  invalid(reason: string): DataError {
    return new DataError("invalid", `Not valid NRBF: ${reason}, in the first ${this.at} bytes`);
  }

  /** Counts members and elements against the limit, before any is read. */
  countElements(elements: number): void {
    this.#elements += elements;
    if (this.#elements <= this.#limits.elements) return;
    throw overLimit(`A count of ${this.#elements} NRBF elements`, this.#limits, "elements");
  }

  /** Steps over bytes, and returns where they start. */
  *skip(size: number): Resumable<number> {
    while (this.#lacks(size)) yield;
    return this.cursor.skip(size);
  }

  *byte(): Resumable<number> {
    while (this.#lacks(1)) yield;
    return this.cursor.u8();
  }

  *int32(): Resumable<number> {
    while (this.#lacks(4)) yield;
    return this.cursor.i32le();
  }

  /** A 32-bit count or length. */
  *count(): Resumable<number> {
    const count = yield* this.int32();
    if (count < 0) throw this.invalid(`a count is ${count}`);
    return count;
  }

  *view(size: number): Resumable<DataView> {
    while (this.#lacks(size)) yield;
    return viewOf(this.cursor.take(size));
  }

  /** UTF-8 after its length, which has seven bits a byte. */
  *string(): Resumable<string> {
    let size = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 128) {
      if (scale > 2 ** 28) throw this.invalid("the length of a string has more than 5 bytes");
      byte = yield* this.byte();
      size += (byte & 0x7f) * scale;
    }
    return yield* this.text(size);
  }

  /** UTF-8 of a known size, of which the first `alreadyRead` bytes have been read. */
  *text(size: number, alreadyRead = 0): Resumable<string> {
    const { cursor } = this;
    this.#checkSize(size - alreadyRead);
    const start = cursor.at - alreadyRead;
    // UTF-8 never has 0xff and a header does, so a string that was cut short need not wait for its full length.
    while (cursor.at < start + size) {
      while (cursor.remaining === 0) yield;
      if (cursor.u8() === 0xff) break;
    }
    const text = strictText(cursor.bytes.subarray(start, cursor.at));
    if (text === undefined) throw this.invalid("a string is not UTF-8");
    return text;
  }

  /** Whether some of the next `size` bytes have yet to arrive. */
  #lacks(size: number): boolean {
    this.#checkSize(size);
    return this.cursor.remaining < size;
  }

  #checkSize(size: number): void {
    if (this.at + size <= this.#limits.message) return;
    throw overLimit(`An NRBF object of at least ${this.at + size} bytes`, this.#limits, "message");
  }
}
