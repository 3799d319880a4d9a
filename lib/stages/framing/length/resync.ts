/** Finds where frames begin again after a gap. */

/** Reads the header at a place: undefined if it is cut off, and without `length` if no frame can have it. */
export type Measure = (at: number) => { head: number; width: number; length?: number } | undefined;

/**
 * The earliest place in `[start, end)` from which frames run exactly to `end`, which is the end of a packet, or
 * run on and on.
 */
export function findFooting(measure: Measure, start: number, end: number): number | undefined {
  for (let first = start; first < end; first++) {
    // In a narrow field any value is believable, so a short run is likely to be chance.
    const narrow = (measure(first)?.width ?? 0) < 3;
    const enough = narrow ? 32 : 4;
    let [at, frames] = [first, 0];
    for (; frames < enough; frames++) {
      const { head, length = Infinity } = measure(at) ?? {};
      // An empty frame is no evidence: any run of zeros is full of them.
      if (at + length > end || length === head) break;
      at += length;
    }
    if (frames === enough || (at === end && frames >= (narrow && first > start ? 3 : 1))) return first;
  }
}
