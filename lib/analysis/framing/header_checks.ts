/**
 * Yes-or-no questions about how the frames of a cut begin. Frames are thought of as rows, one above another, so a
 * column is the byte at one offset in every frame. Most of these find a sign that the cut is wrong, for `objections.ts`.
 */

import { indexOfBytes, startsWith } from "../../core/bytes.ts";
import { type Cut, frameSizes } from "./proposal.ts";

/** How many frames are enough to answer most of these. */
const CHECKED_FRAMES = 32;

/** Whether one of the first columns is a constant other than zero, or counts up by one. */
export function hasRegularColumn(bytes: Uint8Array, { starts, ends }: Cut, columns: number): boolean {
  for (let column = 0; column < Math.min(columns, ends[0] - starts[0]); column++) {
    const first = bytes[starts[0] + column];
    const stepsBy = (step: number) =>
      starts.every((start, row) => bytes[start + column] === (first + step * row & 0xff));
    if ((first !== 0 && stepsBy(0)) || stepsBy(1)) return true;
  }
  return false;
}

/** Whether the first frame lacks most of the constants of the later ones, as when a chain finds those by luck. */
export function hasOddFirstFrame(bytes: Uint8Array, { starts, ends }: Cut, columns: number): boolean {
  if (starts.length < 6) return false;
  const later = starts.slice(starts.length >> 1).slice(0, CHECKED_FRAMES);
  let constant = 0;
  let differing = 0;
  for (let column = 0; column < Math.min(columns, ends[0] - starts[0]); column++) {
    if (later.some((start) => bytes[start + column] !== bytes[later[0] + column])) continue;
    constant++;
    if (bytes[starts[0] + column] !== bytes[later[0] + column]) differing++;
  }
  return differing > constant / 2;
}

/**
 * Whether most frames have one size and the same first two bytes, and every frame of another size begins otherwise.
 * The length is then a constant of some records, and the other frames are where the chain is out of step with them.
 */
export function onlyOneSizeBeginsAlike(bytes: Uint8Array, cut: Cut): boolean {
  const sizes = frameSizes(cut).slice(0, 256);
  const median = sizes.toSorted((a, b) => a - b)[sizes.length >> 1];
  const firstPair = (row: number) => bytes[cut.starts[row]] << 8 | bytes[cut.starts[row] + 1];
  const pairs = sizes.flatMap((size, row) => size === median ? [firstPair(row)] : []);
  if (pairs.length < Math.max(sizes.length / 2, 4) || pairs.length === sizes.length) return false;
  return pairs.every((pair) => pair === pairs[0]) &&
    sizes.every((size, row) => size === median || bytes[cut.starts[row]] !== pairs[0] >> 8);
}

/** Whether all frames begin with the same four bytes, and most have those inside too, so that each is several messages. */
export function containSignature(bytes: Uint8Array, { starts, ends }: Cut): boolean {
  const rows = starts.slice(0, CHECKED_FRAMES);
  const signature = bytes.subarray(rows[0], rows[0] + 4);
  // With fewer than three different values beside zero, it is too common to be a signature.
  if (rows.length < 4 || new Set(signature).add(0).size < 4) return false;
  if (!rows.every((start) => startsWith(bytes, signature, start))) return false;
  const containing = rows.filter((start, row) =>
    indexOfBytes(bytes.subarray(start + 1, ends[row]), signature) >= 0
  );
  return containing.length > 0.75 * rows.length;
}

/** Whether at least half of the frames begin with one byte, repeated for this many columns. */
export function beginInsideRuns(bytes: Uint8Array, { starts, ends }: Cut, columns: number): boolean {
  const rows = starts.slice(0, CHECKED_FRAMES);
  const isRun = (start: number, row: number) =>
    ends[row] - start >= columns &&
    bytes.subarray(start, start + columns).every((byte) => byte === bytes[start]);
  return rows.filter(isRun).length >= rows.length / 2;
}
