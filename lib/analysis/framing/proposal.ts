/**
 * The types that this folder shares: the sample that is searched, a cut of it into frames, and the proposal that gives
 * a cut with the stage that would make it. All evidence and costs are in bits.
 */

import { startsWith } from "../../core/bytes.ts";
import type { IntegerFormat } from "../../core/integers.ts";

/** A sample longer than this is searched for the sake of large frames, so only its first frames are cut. */
const LARGE_SAMPLE_BYTES = 64 * 1024;
const MAX_LARGE_SAMPLE_FRAMES = 2048;

/** The bytes that a framing is worked out from. */
export interface Sample {
  bytes: Uint8Array;
  /** Whether the stream ends with these bytes. */
  ended: boolean;
  /** The offsets at which reads or packets ended. A plain file has none. */
  readEnds: readonly number[];
  /** Whether more bytes are coming right now, so that a short wait would give more evidence. */
  arriving: boolean;
  /** Whether bytes are known to be missing before these. */
  lost: boolean;
}

/** Where a framing cuts a sample. */
export interface Cut {
  /** Where each whole frame starts. */
  starts: number[];
  /** Where each frame ends. That is where the next starts, unless noise lies between. */
  ends: number[];
  /** Whether what follows the last frame cannot be a frame, rather than being an unfinished one. */
  broken: boolean;
}

/** One way to write a length. */
export interface LengthEncoding {
  /** The framer that reads this encoding, and the arguments that select it. They are only for writing a pipeline. */
  stage: string;
  args: string[];
  /** Its size in bytes; 0 if that varies. */
  width: number;
  /** Whether it is written in ASCII digits. */
  isText: boolean;
  /** The byte that ends the digits, if their number varies. */
  terminator: number | undefined;
  /** The width and byte order of a binary integer of fixed width. If set, it is read directly, which is faster than `read`. */
  format: IntegerFormat | undefined;
  /** The bits that it takes to name this encoding: the more common, the fewer. */
  cost: number;
  /** Whether its framer drops more than the length, such as flags or padding, unless it is given `show`. */
  needsShow?: boolean;
  /** The length at `at`; undefined if more bytes are needed. A value of NaN says that it is no length. */
  read(bytes: Uint8Array, at: number): { value: number; width: number } | undefined;
}

/** A length field and what it counts, in the terms of the length framers. */
export interface LengthRule {
  field: LengthEncoding;
  /** How many bytes of the frame come before the field. */
  at: number;
  /** Added to the value, to give the bytes that it counts. */
  adjust: number;
  /** Whether the value counts the whole frame, rather than what follows the field. */
  total: boolean;
  /** The first bytes of every frame, where noise lies between frames. */
  magic?: Uint8Array;
}

/** A framing that might be the right one. */
export interface Proposal {
  /**
   * A `value` is in a format that finds its own end. A `mark` is a sequence of bytes that ends, or begins, a frame.
   * `mixed` frames are of several kinds.
   */
  kind: "length" | "value" | "mark" | "fixed" | "mixed";
  /** For a `mark`: a line end, another end mark alone, a start mark with an end mark, or the flag of byte stuffing. */
  markKind?: "line" | "end" | "pair" | "stuffing";
  /** The framer that makes this cut, and its arguments. They are only for writing a pipeline. */
  stage: string;
  args: string[];
  cut: Cut;
  /** The evidence that is particular to its kind, less the cost of its parameters. */
  prior: number;
  /** The bytes at the front and at the back of a frame that its framer drops. */
  head: number;
  tail: number;
  /** Set if, and only if, the kind is `length`. */
  rule?: LengthRule;
  /** Whether every frame holds text. */
  text?: boolean;
  /** Whether its framer finds frames by their magic, and reports the bytes between them itself. */
  skipsNoise?: boolean;
  /** For a `value`: whether one may begin with this byte. */
  mayBegin?(byte: number): boolean;
}

/** A stage as `--as` takes it. */
export function stageText(stage: string, args: readonly string[]): string {
  return args.length > 0 ? `${stage}(${args.join(", ")})` : stage;
}

/** How many frames of a sample are cut and weighed. */
export function maxFramesIn({ bytes }: Sample): number {
  return bytes.length > LARGE_SAMPLE_BYTES ? MAX_LARGE_SAMPLE_FRAMES : Infinity;
}

/** Where the last frame is expected to end: with the stream, or else with the last read. */
export function expectedEnd({ bytes, ended, readEnds }: Sample): number | undefined {
  return ended ? bytes.length : readEnds.at(-1);
}

/** Whether the first few reads begin with the same two bytes, and so most likely each with a message. */
export function readsBeginAlike({ bytes, readEnds }: Sample): boolean {
  const starts = readEnds.slice(0, 3).filter((end) => end < bytes.length);
  const opening = bytes.subarray(0, 2);
  // Zeros and padding are as common inside messages as at their start.
  const isDistinctive = !opening.includes(0) && opening[0] !== opening[1];
  return isDistinctive && starts.length > 1 && starts.every((start) => startsWith(bytes, opening, start));
}

/** Whether any one byte can be such a length, as with `u8` and varints. Such a length makes a chain through anything. */
export function isNarrow({ width, isText }: LengthEncoding): boolean {
  return width < 2 && !isText;
}

/** Where the last whole frame ends. */
export function endOfLastFrame({ ends }: Cut): number {
  return ends.at(-1) ?? 0;
}

/** The length of each frame. */
export function frameSizes({ starts, ends }: Cut): number[] {
  return ends.map((end, index) => end - starts[index]);
}

/** The first `maxFrames` frames. */
export function framesOf(bytes: Uint8Array, { starts, ends }: Cut, maxFrames = Infinity): Uint8Array[] {
  return starts.slice(0, maxFrames).map((start, index) => bytes.subarray(start, ends[index]));
}

/** Whether all frames have one size. */
export function hasOneSize({ starts, ends }: Cut): boolean {
  return ends.every((end, index) => end - starts[index] === ends[0] - starts[0]);
}

/** Caches {@linkcode sizeVariety}, which is asked many times of a cut that never changes. */
const varieties = new WeakMap<Cut, number>();

/** The share of frames that do not have the commonest size. */
export function sizeVariety(cut: Cut): number {
  const known = varieties.get(cut);
  if (known !== undefined) return known;
  const sizes = Int32Array.from(frameSizes(cut)).sort();
  let commonest = 0;
  for (let from = 0, at = 0; at < sizes.length; at++) {
    if (sizes[at] !== sizes[from]) from = at;
    commonest = Math.max(commonest, at + 1 - from);
  }
  varieties.set(cut, 1 - commonest / sizes.length);
  return 1 - commonest / sizes.length;
}

/** A number that is the same for cuts with the same boundaries, and almost never for others. */
export function hashOfCut({ starts, ends }: Cut): number {
  let hash = starts[0] ?? 0;
  for (const end of ends) hash = Math.imul(hash ^ hash >>> 15, 0x2c1b3c6d) + end | 0;
  return hash;
}
