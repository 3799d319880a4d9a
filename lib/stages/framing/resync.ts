/** Finds the next frame after a gap or noise, for protocols whose headers have no magic number but can be validated. */

import type { Input } from "../../engine/stage/input.ts";

/** What a protocol's frames look like. */
export interface FrameShape {
  /** The length of a plausible frame at `at`; 0 if there is none, and undefined if its header is cut off. */
  lengthAt(bytes: Uint8Array, at: number): number | undefined;
  /** How many plausible frames in a row rule out chance. */
  enough: number;
  /** The end of the sentence about skipped bytes. */
  reason: string;
}

/**
 * Skips to the first place where enough frames follow each other, or run exactly to the end of the stream. With
 * `packets`, the end of what has arrived counts too, as senders end their packets with a frame. False means that more
 * bytes are needed.
 */
export function resync(input: Input, shape: FrameShape, packets: boolean): boolean {
  const { data, start, ended } = input;
  const isFrameStart = (first: number): boolean | undefined => {
    for (let at = first, frames = 0; frames < shape.enough; frames++) {
      if (at === data.length && (ended || packets)) break;
      const length = shape.lengthAt(data, at);
      if (length === undefined) return ended ? false : undefined;
      if (length === 0) return false;
      at += length;
    }
    return true;
  };
  let first = start;
  while (first < data.length && isFrameStart(first) === false) first++;
  input.skip(first - start, shape.reason);
  return first < data.length && isFrameStart(first) === true;
}
