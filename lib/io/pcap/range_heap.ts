/** Holds TCP segments or IP fragments that came out of order. */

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

/** Ranges in order, lowest `start` first. A binary heap, so that no order of arrival is slow. */
export class RangeHeap<T extends CapturedRange> {
  readonly #ranges: T[] = [];

  get first(): T | undefined {
    return this.#ranges.length > 0 ? this.#ranges[0] : undefined;
  }

  add(range: T): void {
    const ranges = this.#ranges;
    let at = ranges.length;
    for (let parent; at > 0 && ranges[parent = (at - 1) >> 1].start > range.start; at = parent) {
      ranges[at] = ranges[parent];
    }
    ranges[at] = range;
  }

  /** Removes the first range. There must be one. */
  take(): T {
    const ranges = this.#ranges;
    const first = ranges[0];
    const last = ranges.pop()!;
    let at = 0;
    for (let child = 1; child < ranges.length; at = child, child = 2 * at + 1) {
      if (child + 1 < ranges.length && ranges[child + 1].start < ranges[child].start) child++;
      if (ranges[child].start > last.start) break;
      ranges[at] = ranges[child];
    }
    if (ranges.length > 0) ranges[at] = last;
    return first;
  }
}
