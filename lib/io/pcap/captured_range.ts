/** Holds TCP segments or IP fragments that came out of order. */

import { Heap } from "../../core/heap.ts";

/** A range of the bytes of a stream or a datagram. */
export interface CapturedRange {
  start: number;
  /** Its length on the wire. */
  length: number;
  /** What was captured of it. */
  bytes: Uint8Array;
}

/** What a held range counts for beyond its bytes, so that empty ranges count against the limits too. */
export const RANGE_OVERHEAD_BYTES = 256;

/** A heap of ranges, lowest `start` first, so that no order of arrival is slow. */
export function rangeHeap<T extends CapturedRange>(): Heap<T> {
  return new Heap((a, b) => a.start < b.start);
}
