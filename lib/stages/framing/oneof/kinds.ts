/** What a framer tells `oneof`, so that its frames can be found among those of others. */

import { EMPTY, indexOfBytes } from "../../../core/bytes.ts";
import { isTextByte } from "../../../core/text.ts";
import type { FrameInput } from "../../../engine/stage/framer.ts";
import type { Input } from "../../../engine/stage/input.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import type { FrameKind } from "../magic_sync.ts";

const LF = 0x0a;

/** A framer whose frames show where they begin. */
export interface RecognisableFramer extends Stage {
  /** Describes its frames in the data of one input. */
  kindIn(input: FrameInput): FrameKind;
}

export function recognisable(stage: Stage, kindIn: RecognisableFramer["kindIn"]): RecognisableFramer {
  return { ...stage, kindIn };
}

export function isRecognisable(stage: Stage): stage is RecognisableFramer {
  return "kindIn" in stage;
}

/**
 * Makes a function that gives the index in the input's data of the first match at or after an index, or -1. It remembers
 * the stretch that had none, so asking from one byte after another takes linear time. A match is `width` bytes long.
 */
function rememberingSearch(
  input: Input,
  width: number,
  search: (bytes: Uint8Array, from: number) => number,
): (from: number) => number {
  let [clearFrom, clearTo] = [0, 0];
  return (from) => {
    const { data } = input;
    const base = input.offset - input.start;
    if (base + from < clearFrom || base + from > clearTo) clearFrom = clearTo = base + from;
    const found = search(data, clearTo - base);
    clearTo = Math.max(clearTo, base + (found < 0 ? data.length - width + 1 : found));
    return found;
  };
}

/** Frames that run from the mark `start` to the mark `end`. */
export function kindBetween(input: Input, start: Uint8Array, end: Uint8Array): FrameKind {
  const findEnd = rememberingSearch(input, end.length, (bytes, from) => indexOfBytes(bytes, end, from));
  return {
    magic: start,
    lengthAt(at) {
      const found = findEnd(at + start.length);
      const size = (found < 0 ? input.data.length - end.length + 1 : found) - at - start.length;
      return size > input.context.limits.message ? 0 : found < 0 ? undefined : found + end.length - at;
    },
  };
}

/** Lines of text. The last may have no end. */
export function kindOfLines(input: Input): FrameKind {
  const findStop = rememberingSearch(input, 1, (bytes, from) => {
    for (let at = from; at < bytes.length; at++) if (bytes[at] === LF || !isTextByte(bytes[at])) return at;
    return -1;
  });
  return {
    magic: EMPTY,
    lengthAt(at) {
      const { data, ended } = input;
      const stop = findStop(at);
      if ((stop < 0 ? data.length : stop) - at > input.context.limits.message) return 0;
      if (stop < 0) return ended ? data.length - at : undefined;
      return data[stop] === LF ? stop + 1 - at : 0;
    },
  };
}
