/**
 * Most of what a database server says is the same few messages again and again: a status, a count of rows, the columns of
 * a result. Finding one by its bytes is faster than reading it, and its value's JSON is made only once.
 */

import { equalBytes } from "../../core/bytes.ts";
import type { Cursor } from "../../core/cursor.ts";
import { share } from "../../core/json_writer/values.ts";
import type { ValueObject } from "../../core/value.ts";
import { type Description, summaryOf, withExtra } from "./describe.ts";

/** A power of two. With the size of a message, it bounds the cache's memory. */
const SLOTS = 64;
const MAX_BYTES = 512;

interface Slot<Result> {
  /** That of the last message that was not found here. Keeping one is expensive, so it has to come twice in a row. */
  missedHash: number;
  kept: { bytes: Uint8Array; description: Result } | undefined;
}

function hashOf(bytes: Uint8Array): number {
  let hash = 0;
  for (let i = 0; i < bytes.length; i++) hash = Math.imul(hash, 31) + bytes[i] & 0x3fffffff;
  return hash;
}

/** The descriptions of one type of message, over all connections. They are shared, so nobody may change one. */
export class DescriptionCache<Result extends Description & { value: ValueObject }> {
  readonly #slots = Array.from({ length: SLOTS }, (): Slot<Result> => ({ missedHash: -1, kept: undefined }));
  readonly #read: (body: Cursor) => Result;

  /** What `read` gives must depend on the bytes alone. Those that it leaves become the value's `extra`. */
  constructor(read: (body: Cursor) => Result) {
    this.#read = read;
  }

  /** Reads all the bytes of a cursor that is at their start. */
  describe(body: Cursor): Result {
    const { bytes } = body;
    if (bytes.length > MAX_BYTES) return this.#readAll(body);
    const hash = hashOf(bytes);
    const slot = this.#slots[hash & SLOTS - 1];
    if (slot.kept && equalBytes(slot.kept.bytes, bytes)) {
      body.skip(bytes.length);
      return slot.kept.description;
    }
    const description = this.#readAll(body);
    if (slot.missedHash === hash) {
      description.finalSummary = summaryOf(description);
      share(description.value);
      slot.kept = { bytes: bytes.slice(), description };
    }
    slot.missedHash = hash;
    return description;
  }

  #readAll(body: Cursor): Result {
    const description = this.#read(body);
    withExtra(description.value, body);
    return description;
  }
}
