/**
 * The main evidence for a framing. With its frames stacked one above another, a right framing shows columns: bytes
 * that stay the same, count up, come from a few values, are small or keep to a range. Each column is stated in the cheapest of
 * those ways, and what that saves over the background is the evidence.
 */

import { indexOfBytes, startsWith } from "../../core/bytes.ts";
import type { Background } from "./background.ts";
import { type Cut, sizesOf } from "./proposal.ts";

/** How many columns are read at the front and at the back of the frames. */
const [FRONT, BACK] = [40, 6];

/** The cost of saying that a column has a pattern, and which. */
const PATTERN_COST = 4;

/** The cost of stating the two ends of a range. */
const RANGE_COST = 7;

/** Filled as it is used. */
const LOG2 = new Float32Array(4096);

function log2(number: number): number {
  return number < LOG2.length ? LOG2[number] ||= Math.fround(Math.log2(number)) : Math.log2(number);
}

// Scratch space, since a search weighs thousands of columns.
const seenValues = new Uint32Array(256);
const seenSteps = new Uint32Array(256);

/** The bits saved on the bytes at `places`, of which the first `count` are in use. */
function columnGain(background: Background, places: Int32Array, count: number): number {
  const { bytes, surprise } = background;

  let inContext = 0, alone = 0, asValues = 0, asSteps = 0, asSmall = 0, least = 255, most = 0, previous = 0;
  for (let row = 0; row < count; row++) {
    const value = bytes[places[row]];
    const cost = background.cost(places[row]);
    inContext += cost;
    asSmall += log2(value + 1) + 2.6;
    alone += surprise[value];
    // A value costs less each time it comes again, and its usual price the first time.
    const times = seenValues[value]++;
    asValues += log2(row + 1) + (times > 0 ? -log2(times) : cost);
    if (row === 0) asSteps = cost;
    else {
      const step = value - previous & 0xff;
      const repeats = seenSteps[step]++;
      asSteps += log2(row) + (repeats > 0 ? -log2(repeats) : step === 1 ? 2 : 8);
    }
    if (value < least) least = value;
    if (value > most) most = value;
    previous = value;
  }
  for (let row = 0, before = 0; row < count; row++) {
    const value = bytes[places[row]];
    seenValues[value] = seenSteps[value - before & 0xff] = 0;
    before = value;
  }
  const asRange = count * log2(most - least + 1) + RANGE_COST + log2(count);
  const plain = Math.min(inContext, alone, 8 * count);
  return Math.max(plain - Math.min(asValues, asSteps, asSmall, asRange) - PATTERN_COST, 0);
}

/** Which frames and columns to weigh. */
export interface Window {
  /** The first frame, and the one after the last. */
  from?: number;
  to?: number;
  /** The number of columns at the front. */
  front?: number;
  /** Bytes at the back of each frame that prove nothing, because the frames were cut by them. */
  mark?: number;
  /** Moves each frame by its own multiple of this, to see what frames in the wrong places would score. */
  jitter?: number;
}

/** The bits that the columns of these frames save. */
export function columnsGain(background: Background, cut: Cut, window: Window = {}): number {
  const { from = 0, front = FRONT, mark = 0, jitter = 0 } = window;
  const to = Math.min(window.to ?? Infinity, cut.ends.length);
  const starts = new Int32Array(to - from);
  const sizes = new Int32Array(to - from);
  for (let row = 0; row < starts.length; row++) {
    const start = cut.starts[from + row];
    sizes[row] = cut.ends[from + row] - start - mark;
    const shift = jitter * (1 + (Math.imul(row + 1, 0x9e3779b1) >>> 11) % 11);
    starts[row] = start + sizes[row] + shift <= background.bytes.length ? start + shift : start;
  }

  const places = new Int32Array(starts.length);
  let gain = 0;
  for (let column = -BACK; column < front; column++) {
    let count = 0;
    for (let row = 0; row < starts.length; row++) {
      // Where a frame is short, no byte counts both from the front and from the back.
      const size = sizes[row];
      const back = Math.min(size / 5 | 0, BACK);
      if (column < 0 ? -column <= back : column < size - back) {
        places[count++] = starts[row] + (column < 0 ? size + column : column);
      }
    }
    if (count > 1) gain += columnGain(background, places, count);
  }
  return gain;
}

/** Whether the first frame lacks most of what the later ones have in common, as when a chain finds them by luck. */
export function beginsOddly(bytes: Uint8Array, { starts, ends }: Cut, columns: number): boolean {
  if (starts.length < 6) return false;
  const later = starts.slice(starts.length >> 1).slice(0, 32);
  let [constant, differing] = [0, 0];
  for (let column = 0; column < Math.min(columns, ends[0] - starts[0]); column++) {
    if (later.some((start) => bytes[start + column] !== bytes[later[0] + column])) continue;
    constant++;
    if (bytes[starts[0] + column] !== bytes[later[0] + column]) differing++;
  }
  return differing > constant / 2;
}

/** Whether most frames have one size and one beginning, and a frame of another size is what ends each run of them. */
export function losesStep(bytes: Uint8Array, cut: Cut): boolean {
  const sizes = sizesOf(cut).slice(0, 256);
  const usual = sizes.toSorted((a, b) => a - b)[sizes.length >> 1];
  const opening = (row: number) => bytes[cut.starts[row]] << 8 | bytes[cut.starts[row] + 1];
  const alike = sizes.flatMap((size, row) => size === usual ? [opening(row)] : []);
  if (alike.length < Math.max(sizes.length / 2, 4) || alike.length === sizes.length) return false;
  return alike.every((pair) => pair === alike[0]) &&
    sizes.every((size, row) => size === usual || bytes[cut.starts[row]] !== alike[0] >> 8);
}

/** Whether all frames begin with one signature, which also stands inside them about as often. */
export function holdsHeaders(bytes: Uint8Array, { starts, ends }: Cut): boolean {
  const rows = starts.slice(0, 32);
  const signature = bytes.subarray(rows[0], rows[0] + 4);
  if (rows.length < 4 || new Set(signature).add(0).size < 4) return false;
  if (!rows.every((start) => startsWith(bytes, signature, start))) return false;
  const holding = rows.filter((start, row) =>
    indexOfBytes(bytes.subarray(start + 1, ends[row]), signature) >= 0
  );
  return holding.length > 0.75 * rows.length;
}

/** Whether most frames begin with one byte, and no other, for this many columns. */
export function isInRuns(bytes: Uint8Array, { starts, ends }: Cut, columns: number): boolean {
  const rows = starts.slice(0, 32);
  const isRun = (start: number, row: number) =>
    ends[row] - start >= columns &&
    bytes.subarray(start, start + columns).every((byte) => byte === bytes[start]);
  return rows.filter(isRun).length >= rows.length / 2;
}

/** Whether one of the first columns is the same in every frame and not zero, or counts up. */
export function hasAnchor(bytes: Uint8Array, { starts, ends }: Cut, columns: number): boolean {
  for (let column = 0; column < Math.min(columns, ends[0] - starts[0]); column++) {
    const first = bytes[starts[0] + column];
    const follows = (step: number) =>
      starts.every((start, row) => bytes[start + column] === (first + step * row & 0xff));
    if ((first !== 0 && follows(0)) || follows(1)) return true;
  }
  return false;
}
