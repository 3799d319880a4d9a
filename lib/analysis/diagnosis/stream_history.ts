/** The bytes of a stream that are still available when a problem is reported. */

import { concat, EMPTY } from "../../core/bytes.ts";

/** What every stream may keep of its beginning. */
const GUARANTEED_BYTES = 256;

/** The most that one stream keeps. */
const MAX_STREAM_BYTES = 128 * 1024;

/** The most that all streams together keep beyond their guaranteed bytes. */
const MAX_SHARED_BYTES = 4 * 1024 * 1024;

/** The most bytes that are examined at once. */
export const MAX_EXAMINED_BYTES = 512 * 1024;

/** Bytes, and where they stand in their stream. */
export interface Excerpt {
  offset: number;
  bytes: Uint8Array;
}

/** The memory that the histories of one pipeline share. */
export class HistoryBudget {
  free = MAX_SHARED_BYTES;
}

/** The beginning of a stream, and the read in progress. */
export class StreamHistory {
  /** The offset of the stream's first byte. */
  readonly start: number;
  /** The offset after the last byte that has arrived. */
  end: number;
  /** Whether the stream has ended. */
  ended = false;
  /** Whether bytes are missing from it, which is cause enough for any problem. */
  hasGap = false;

  readonly #budget: HistoryBudget | undefined;
  #store = EMPTY;
  #kept = 0;
  #chunk = EMPTY;
  /** The bytes of an earlier problem, which those of the next may continue. */
  #noted: Excerpt | undefined;

  /** Without a budget it keeps only the first few bytes. */
  constructor(start: number, budget?: HistoryBudget) {
    this.start = this.end = start;
    this.#budget = budget;
  }

  /** A read is about to be decoded. */
  beginRead(chunk: Uint8Array): void {
    this.#chunk = chunk;
    this.end += chunk.length;
  }

  /** The read has been decoded. What is kept of it is a copy, since a view would hold on to the whole buffer. */
  endRead(): void {
    const chunk = this.#chunk;
    this.#chunk = EMPTY;
    if (this.hasGap || this.start + this.#kept !== this.end - chunk.length) return;
    this.#grow(this.#kept + chunk.length);
    const part = chunk.subarray(0, this.#store.length - this.#kept);
    this.#store.set(part, this.#kept);
    this.#kept += part.length;
  }

  /** Keeps the first bytes of a problem. */
  note({ offset, bytes }: Excerpt): void {
    this.#noted = { offset, bytes: bytes.slice(0, GUARANTEED_BYTES) };
  }

  /** The unbroken run of bytes from `offset` on, as far as it is known. A problem's own bytes may lengthen it. */
  from(offset: number, extra?: Excerpt): Uint8Array {
    const known = [
      { offset: this.start, bytes: this.#store.subarray(0, this.#kept) },
      { offset: this.end - this.#chunk.length, bytes: this.#chunk },
      this.#noted,
      extra,
    ].filter((excerpt) => excerpt !== undefined).sort((a, b) => a.offset - b.offset);
    const parts: Uint8Array[] = [];
    let at = offset;
    for (const excerpt of known) {
      if (excerpt.offset > at) break;
      const part = excerpt.bytes.subarray(at - excerpt.offset, offset + MAX_EXAMINED_BYTES - excerpt.offset);
      if (part.length > 0) parts.push(part);
      at += part.length;
    }
    return concat(parts);
  }

  /** Returns the memory to the budget. The guaranteed bytes stay, for the diagnosis of the other direction. */
  release(): void {
    if (this.#budget) this.#budget.free += Math.max(this.#store.length - GUARANTEED_BYTES, 0);
    if (this.#store.length > GUARANTEED_BYTES) this.#store = this.#store.slice(0, GUARANTEED_BYTES);
    this.#kept = Math.min(this.#kept, GUARANTEED_BYTES);
  }

  #grow(needed: number): void {
    const size = this.#store.length;
    if (needed <= size) return;
    const accounted = Math.max(size, GUARANTEED_BYTES);
    const grown = Math.min(
      Math.max(needed, 2 * size),
      MAX_STREAM_BYTES,
      accounted + (this.#budget?.free ?? 0),
    );
    if (grown === size) return;
    if (this.#budget) this.#budget.free -= Math.max(grown - accounted, 0);
    const store = new Uint8Array(grown);
    store.set(this.#store);
    this.#store = store;
  }
}
