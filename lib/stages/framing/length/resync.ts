/** Finds where frames begin again after a gap. */

/** Reads the header at an offset. The result is undefined if the header is cut off, and has no `length` if it is invalid. */
export type HeaderReader = (at: number) => { head: number; width: number; length?: number } | undefined;

/**
 * The earliest offset in `[start, end)` from which frames run exactly to `end`, which is the end of a packet, or from
 * which more valid frames follow each other than chance would give.
 */
export function findFrameStart(readHeader: HeaderReader, start: number, end: number): number | undefined {
  for (let first = start; first < end; first++) {
    // In a narrow field any value is a valid length, so a short run is likely to be chance.
    const narrow = (readHeader(first)?.width ?? 0) < 3;
    const enough = narrow ? 32 : 4;
    let at = first;
    let frames = 0;
    for (; frames < enough; frames++) {
      const { head, length = Infinity } = readHeader(at) ?? {};
      // An empty frame is no evidence: any run of zeros is full of them.
      if (at + length > end || length === head) break;
      at += length;
    }
    if (frames === enough || (at === end && frames >= (narrow && first > start ? 3 : 1))) return first;
  }
}
