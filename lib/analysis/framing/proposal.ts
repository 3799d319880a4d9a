/** What the searches for a framing are given, and what they propose. All weights are in bits. */

import type { IntegerFormat } from "../../core/integers.ts";

/** The bytes that a framing is worked out from. */
export interface Sample {
  bytes: Uint8Array;
  /** Whether the stream ends with them. */
  ended: boolean;
  /** The offsets at which reads or packets ended. A plain file has none. */
  readEnds: readonly number[];
  /** Whether more are coming right now, so that a short wait would give more evidence. */
  arriving: boolean;
  /** Whether they are known to follow missing bytes. */
  lost: boolean;
}

/** Where a framing cuts a sample. */
export interface Cut {
  /** Where each whole frame starts. */
  starts: number[];
  /** Where each ends. That is where the next starts, unless noise lies between. */
  ends: number[];
  /** Whether what follows the last of them cannot be a frame, rather than being an unfinished one. */
  broken: boolean;
}

/** One way to write a length. */
export interface LengthEncoding {
  /** The framer that reads it, and the arguments that it needs to. */
  stage: string;
  args: string[];
  /** Its size; 0 if that varies. */
  width: number;
  /** Set for an integer of that width, which the search reads too often to do so through `read`. */
  format: IntegerFormat | undefined;
  /** The cost of supposing it. */
  cost: number;
  /** As {@linkcode LengthField.read}. */
  read(bytes: Uint8Array, at: number): { value: number; width: number } | undefined;
}

/** A length field and what it counts, in the terms of the length framers. */
export interface LengthRule {
  field: LengthEncoding;
  at: number;
  adjust: number;
  total: boolean;
  /** The first bytes of every frame, where noise lies between frames. */
  magic?: Uint8Array;
}

/** A framing that might be the right one. */
export interface Proposal {
  /** `value` is a format that finds its own end. */
  kind: "length" | "value" | "mark" | "fixed";
  stage: string;
  args: string[];
  cut: Cut;
  /** The evidence that is particular to its kind, less the cost of its parameters. */
  prior: number;
  /** The bytes at the front and at the back of a frame that its framer drops. */
  head: number;
  tail: number;
  rule?: LengthRule;
  /** Whether every frame holds text. */
  text?: boolean;
}

/** A stage as `--as` takes it. */
export function stageText(stage: string, args: readonly string[]): string {
  return args.length > 0 ? `${stage}(${args.join(", ")})` : stage;
}

/** Where the last whole frame ends. */
export function endOfLastFrame({ ends }: Cut): number {
  return ends.at(-1) ?? 0;
}

/** The length of each frame. */
export function sizesOf({ starts, ends }: Cut): number[] {
  return ends.map((end, index) => end - starts[index]);
}

/** The first `most` frames. */
export function framesOf(bytes: Uint8Array, { starts, ends }: Cut, most = Infinity): Uint8Array[] {
  return starts.slice(0, most).map((start, index) => bytes.subarray(start, ends[index]));
}

/** Whether all frames have one size. */
export function isUniform({ starts, ends }: Cut): boolean {
  return ends.every((end, index) => end - starts[index] === ends[0] - starts[0]);
}

/** A cut never changes, and this is asked of it many times. */
const varieties = new WeakMap<Cut, number>();

/** The share of frames that do not have the commonest size. */
export function variety(cut: Cut): number {
  const known = varieties.get(cut);
  if (known !== undefined) return known;
  const sizes = Int32Array.from(sizesOf(cut)).sort();
  let most = 0;
  for (let from = 0, at = 0; at < sizes.length; at++) {
    if (sizes[at] !== sizes[from]) from = at;
    most = Math.max(most, at + 1 - from);
  }
  varieties.set(cut, 1 - most / sizes.length);
  return 1 - most / sizes.length;
}

/** A number that is the same for cuts with the same boundaries, and almost never for others. */
export function fingerprint({ starts, ends }: Cut): number {
  let hash = starts[0] ?? 0;
  for (const end of ends) hash = Math.imul(hash ^ hash >>> 15, 0x2c1b3c6d) + end | 0;
  return hash;
}
