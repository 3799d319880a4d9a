/** The search for frames of one size, and the tests that keep sound and tables from passing for them. */

import { equalBytes, indexOfBytes, viewOf } from "../../core/bytes.ts";
import type { Background } from "./background.ts";
import { hasAnchor } from "./columns.ts";
import { type Cut, framesOf, type Proposal, type Sample } from "./proposal.ts";

const [SMALLEST, LARGEST] = [4, 8 * 1024];

/** With no length to confirm them, fewer frames than this prove nothing. */
const FEWEST = 5;

/** How far into a frame its anchor may stand. */
const ANCHOR_COLUMNS = 16;

/** Ways to read the most significant 16 bits of sound samples: where the first is, their distance, their order. */
const SOUND_LAYOUTS: [at: number, stride: number, little: boolean][] = [
  [0, 1, false],
  [0, 2, true],
  [0, 2, false],
  [1, 3, true],
  [0, 4, true],
  [2, 4, true],
];

/** Whether each sample is mostly predicted by the two before it. */
function isSmooth(samples: number[]): boolean {
  const mean = samples.reduce((sum, sample) => sum + sample, 0) / samples.length;
  const covariance = (lag: number) =>
    samples.reduce(
      (sum, sample, at) => at < lag ? sum : sum + (sample - mean) * (samples[at - lag] - mean),
      0,
    );
  const [one, two] = [covariance(1) / covariance(0), covariance(2) / covariance(0)];
  return one > -0.4 && (one ** 2 + two ** 2 - 2 * one ** 2 * two) / (1 - one ** 2) > 0.7;
}

/** Whether the bytes are samples of a wave. */
export function isWave(bytes: Uint8Array): boolean {
  const view = viewOf(bytes);
  const isHush = bytes.subarray(0, 4096).every((byte) => Math.abs(byte - 0x80) < 8);
  return isHush || SOUND_LAYOUTS.some(([first, stride, little]) => {
    const samples: number[] = [];
    for (let at = first; at + 2 <= Math.min(bytes.length, 4096); at += stride) {
      samples.push(stride === 1 ? bytes[at] : view.getInt16(at, little));
    }
    // Long stretches of different kinds are smooth as a whole, but not in themselves.
    return isSmooth(samples) &&
      (samples.length < 512 || isSmooth(samples.slice(0, 256)) || isSmooth(samples.slice(-256)));
  });
}

/** Whether the first few thousand bytes are one stretch again and again. */
export function isPeriodic(bytes: Uint8Array): boolean {
  const first = bytes.subarray(0, 8192);
  const period = indexOfBytes(first, first.subarray(0, 64), 1);
  return period > 0 && period < first.length / 2 &&
    equalBytes(first.subarray(period), first.subarray(0, -period));
}

/** Whether the frames after the first are all the same, byte for byte. */
export function areAlike(bytes: Uint8Array, cut: Cut): boolean {
  const [, ...frames] = framesOf(bytes, cut, 64);
  return frames.length > 1 && frames.every((frame) => equalBytes(frame, frames[0]));
}

/** Whether frames of one size are records: anything periodic would repeat as well as they do. */
export function areRecords(bytes: Uint8Array, cut: Cut): boolean {
  return cut.ends.length >= FEWEST && hasAnchor(bytes, cut, ANCHOR_COLUMNS) && !areAlike(bytes, cut) &&
    !isWave(bytes);
}

/** Whether one of the first columns stays the same or counts up in the first frames. */
function beginsRegularly(bytes: Uint8Array, size: number): boolean {
  for (let column = 0; column < Math.min(size, ANCHOR_COLUMNS); column++) {
    const step = bytes[size + column] - bytes[column] & 0xff;
    if (step > 1 || (step === 0 && bytes[column] === 0)) continue;
    let row = 2;
    while (row < FEWEST && bytes[row * size + column] === (bytes[column] + step * row & 0xff)) row++;
    if (row === FEWEST) return true;
  }
  return false;
}

function stack(size: number, rows: number): Cut {
  const cut: Cut = { starts: [], ends: [], broken: false };
  for (let row = 0; row < rows; row++) {
    cut.starts.push(row * size);
    cut.ends.push((row + 1) * size);
  }
  return cut;
}

/** The smallest few sizes at which the sample is a stack of records. */
export function proposeSizes({ bytes }: Background, { ended }: Sample, most: number): Proposal[] {
  const proposals: Proposal[] = [];
  const largest = Math.min(bytes.length / FEWEST, LARGEST);
  for (let size = SMALLEST, tries = 0; size <= largest && tries < 24 && proposals.length < 3; size++) {
    if ((ended && bytes.length % size > 0) || !beginsRegularly(bytes, size)) continue;
    tries++;
    const rows = Math.min(Math.floor(bytes.length / size), most);
    if (!areRecords(bytes, stack(size, Math.min(rows, 64)))) continue;
    const cut = stack(size, rows);
    if (!hasAnchor(bytes, cut, ANCHOR_COLUMNS)) continue;
    const prior = -8 - 1.5 * Math.log2(size);
    proposals.push({ kind: "fixed", stage: "fixed", args: [String(size)], cut, prior, head: 0, tail: 0 });
  }
  return proposals;
}
