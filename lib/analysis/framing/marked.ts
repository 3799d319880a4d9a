/** Cuts a sample at a mark, and finds the start mark that goes with it. */

import { indexOfBytes, printableText, startsWith } from "../../core/bytes.ts";
import { quoteBytes } from "../../core/escape.ts";
import { type Cut, framesOf, type Proposal } from "./proposal.ts";

/** How many frames have their contents checked. */
const CHECKED = 256;

/** SOH, STX and VT. */
const START_MARKS = [0x01, 0x02, 0x0b];

/** A proposal that has no evidence yet, with its end mark and what its first frames hold. */
export interface Marked extends Proposal {
  end: Uint8Array;
  bodies: Uint8Array[];
}

/** Cuts at most `most` frames, each of which ends with `mark` somewhere after its first `lead` bytes. */
export function cutAt(bytes: Uint8Array, mark: Uint8Array, most: number, lead = 0): Cut {
  const cut: Cut = { starts: [], ends: [], broken: false };
  for (let start = 0, at; cut.ends.length < most && (at = indexOfBytes(bytes, mark, start + lead)) >= 0;) {
    cut.starts.push(start);
    cut.ends.push(start = at + mark.length);
  }
  return cut;
}

/** Whether a byte has no place in ASCII text. */
export function isSignal(byte: number): boolean {
  return byte >= 0x7f || (byte < 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09);
}

/** The unprintable bytes with which every frame begins. */
function commonStart(frames: Uint8Array[], endLength: number): Uint8Array {
  const [first] = frames;
  let length = 0;
  const shares = (frame: Uint8Array) => frame.length > length + endLength && frame[length] === first[length];
  while (length < 4 && first[length] !== 0 && isSignal(first[length]) && frames.every(shares)) length++;
  // The first byte of a character that every text begins with is no mark.
  return first.subarray(0, printableText(first.subarray(0, -endLength)) === undefined ? length : 0);
}

/** Frames that end with `end`; undefined if there are none, or they are mostly empty. */
export function markedBy(bytes: Uint8Array, end: Uint8Array, most: number): Marked | undefined {
  // An end mark and then a start mark are what lies between two frames of a stream that began inside another.
  if (end.length > 1 && START_MARKS.includes(end.at(-1)!)) return undefined;
  // A flag that both opens and closes each frame must not end it at once.
  const second = startsWith(bytes, end) ? indexOfBytes(bytes, end, end.length) + end.length : -1;
  const isFlag = second > 2 * end.length && (second === bytes.length || startsWith(bytes, end, second));
  const lead = isFlag ? end.length : 0;
  const checked = cutAt(bytes, end, CHECKED, lead);
  const frames = framesOf(bytes, checked);
  if (frames.length === 0) return undefined;
  const start = isFlag ? end : commonStart(frames, end.length);
  const bodies = frames.map((frame) => frame.subarray(start.length, frame.length - end.length));
  const size = bodies.reduce((sum, body) => sum + body.length, 0) / bodies.length;
  const isTiny = size < 2 || bodies.filter((body) => body.length < 2).length > bodies.length / 2;
  if (isTiny || bodies.filter((body) => body.length === 0).length > 1 + bodies.length / 8) return undefined;

  const cut = frames.length < CHECKED ? checked : cutAt(bytes, end, most, lead);
  if (!cut.starts.every((at) => startsWith(bytes, start, at))) return undefined;
  const text = bodies.every((body) => printableText(body) !== undefined);
  const [stage, marks] = start.length > 0 ? ["between", [start, end]] : ["delimiter", [end]];
  const args = marks.map(quoteBytes);
  return {
    kind: "mark",
    stage,
    args,
    cut,
    prior: 0,
    head: start.length,
    tail: end.length,
    text,
    end,
    bodies,
  };
}
