/**
 * Cuts a sample at a given end mark, and finds the start mark that goes with it, if any. A mark is a sequence of bytes
 * that delimits frames. `text_marks.ts` and `binary_marks.ts` choose which marks to try, and weigh them.
 */

import { indexOfBytes, printableText, startsWith } from "../../core/bytes.ts";
import { quoteBytes } from "../../core/escape.ts";
import { type Cut, framesOf, type Proposal } from "./proposal.ts";

/** How many frames have their contents checked. */
const CHECKED_FRAMES = 256;

/** The longest run of unprintable bytes that is taken for a mark. */
export const MAX_MARK_BYTES = 4;

/** SOH, STX and VT. */
const START_MARKS = [0x01, 0x02, 0x0b];

/** A proposal that has no evidence yet, with its end mark and what its first frames hold. */
export interface MarkProposal extends Proposal {
  end: Uint8Array;
  bodies: Uint8Array[];
}

/** Cuts at most `maxFrames` frames, each of which ends with `mark` somewhere after its first `skip` bytes. */
export function cutAtMark(bytes: Uint8Array, mark: Uint8Array, maxFrames: number, skip = 0): Cut {
  const cut: Cut = { starts: [], ends: [], broken: false };
  for (
    let start = 0, at;
    cut.ends.length < maxFrames && (at = indexOfBytes(bytes, mark, start + skip)) >= 0;
  ) {
    cut.starts.push(start);
    cut.ends.push(start = at + mark.length);
  }
  return cut;
}

/** Whether a byte has no place in ASCII text. */
export function isUnprintable(byte: number): boolean {
  return byte >= 0x7f || (byte < 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09);
}

/** The unprintable bytes with which every frame begins. */
function commonStart(frames: Uint8Array[], endLength: number): Uint8Array {
  const [first] = frames;
  let length = 0;
  const shares = (frame: Uint8Array) => frame.length > length + endLength && frame[length] === first[length];
  while (
    length < MAX_MARK_BYTES && first[length] !== 0 && isUnprintable(first[length]) && frames.every(shares)
  ) length++;
  // If the frames are text, those bytes are only the start of a UTF-8 character.
  return first.subarray(0, printableText(first.subarray(0, -endLength)) === undefined ? length : 0);
}

/** Frames that end with `end`; undefined if there are none, or if too many are empty or a single byte. */
export function proposeMark(bytes: Uint8Array, end: Uint8Array, maxFrames: number): MarkProposal | undefined {
  // An end mark and then a start mark are what lies between two frames of a stream that began inside another.
  if (end.length > 1 && START_MARKS.includes(end.at(-1)!)) return undefined;
  // A flag that both opens and closes each frame must not end it at once.
  const second = startsWith(bytes, end) ? indexOfBytes(bytes, end, end.length) + end.length : -1;
  const isFlag = second > 2 * end.length && (second === bytes.length || startsWith(bytes, end, second));
  const skip = isFlag ? end.length : 0;
  const checked = cutAtMark(bytes, end, CHECKED_FRAMES, skip);
  const frames = framesOf(bytes, checked);
  if (frames.length === 0) return undefined;
  const start = isFlag ? end : commonStart(frames, end.length);
  const bodies = frames.map((frame) => frame.subarray(start.length, frame.length - end.length));
  const meanSize = bodies.reduce((sum, body) => sum + body.length, 0) / bodies.length;
  const isTiny = meanSize < 2 || bodies.filter((body) => body.length < 2).length > bodies.length / 2;
  if (isTiny || bodies.filter((body) => body.length === 0).length > 1 + bodies.length / 8) return undefined;

  const cut = frames.length < CHECKED_FRAMES ? checked : cutAtMark(bytes, end, maxFrames, skip);
  if (!cut.starts.every((at) => startsWith(bytes, start, at))) return undefined;
  const text = bodies.every((body) => printableText(body) !== undefined);
  const isPair = start.length > 0;
  return {
    kind: "mark",
    markKind: isPair ? "pair" : "end",
    stage: isPair ? "between" : "delimiter",
    args: (isPair ? [start, end] : [end]).map(quoteBytes),
    cut,
    prior: 0,
    head: start.length,
    tail: end.length,
    text,
    end,
    bodies,
  };
}
