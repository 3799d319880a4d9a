/**
 * The search for frames that all have one size. No length confirms such a cut, and anything periodic would fit it, so
 * the frames must look like records: a constant or a counter near the front, and contents that differ.
 */

import { equalBytes } from "../../core/bytes.ts";
import type { BackgroundModel } from "./background.ts";
import { hasRegularColumn } from "./header_checks.ts";
import { isAudio } from "./periodic.ts";
import { type Cut, framesOf, type Proposal, type Sample } from "./proposal.ts";

export const MIN_RECORD_BYTES = 4;
export const MAX_RECORD_BYTES = 8 * 1024;

/** With no length to confirm them, fewer frames than this prove nothing. */
const MIN_RECORDS = 5;

/** How far into a record its constant or counter may stand. */
const HEADER_COLUMNS = 16;

/** How many frames are compared, to see whether they are records. */
const CHECKED_FRAMES = 64;

/** How many sizes are checked in full, and how many of those are proposed. */
const MAX_TRIES = 24;
const MAX_PROPOSALS = 3;

/** Whether the frames after the first are all the same, byte for byte. */
export function areIdentical(bytes: Uint8Array, cut: Cut): boolean {
  const [, ...frames] = framesOf(bytes, cut, CHECKED_FRAMES);
  return frames.length > 1 && frames.every((frame) => equalBytes(frame, frames[0]));
}

/** Whether frames of one size are records, rather than audio or one block that repeats. */
export function areRecords(bytes: Uint8Array, cut: Cut): boolean {
  return cut.ends.length >= MIN_RECORDS && hasRegularColumn(bytes, cut, HEADER_COLUMNS) &&
    !areIdentical(bytes, cut) &&
    !isAudio(bytes);
}

/** A quick form of {@linkcode hasRegularColumn}, on the first few frames of this size. */
function beginsRegularly(bytes: Uint8Array, size: number): boolean {
  for (let column = 0; column < Math.min(size, HEADER_COLUMNS); column++) {
    const step = bytes[size + column] - bytes[column] & 0xff;
    if (step > 1 || (step === 0 && bytes[column] === 0)) continue;
    let row = 2;
    while (row < MIN_RECORDS && bytes[row * size + column] === (bytes[column] + step * row & 0xff)) row++;
    if (row === MIN_RECORDS) return true;
  }
  return false;
}

function cutEvery(size: number, rows: number): Cut {
  const cut: Cut = { starts: [], ends: [], broken: false };
  for (let row = 0; row < rows; row++) {
    cut.starts.push(row * size);
    cut.ends.push((row + 1) * size);
  }
  return cut;
}

export function fixedSizeProposal(size: number, cut: Cut): Proposal {
  // The bits to state this kind of framing, and the size.
  const prior = -8 - 1.5 * Math.log2(size);
  return { kind: "fixed", stage: "fixed", args: [String(size)], cut, prior, head: 0, tail: 0 };
}

/** The smallest few sizes at which the sample is a series of records. */
export function proposeFixedSizes(
  { bytes }: BackgroundModel,
  { ended }: Sample,
  maxFrames: number,
): Proposal[] {
  const proposals: Proposal[] = [];
  const largest = Math.min(bytes.length / MIN_RECORDS, MAX_RECORD_BYTES);
  for (let size = MIN_RECORD_BYTES, tries = 0; size <= largest; size++) {
    if (tries === MAX_TRIES || proposals.length === MAX_PROPOSALS) break;
    if ((ended && bytes.length % size > 0) || !beginsRegularly(bytes, size)) continue;
    tries++;
    const rows = Math.min(Math.floor(bytes.length / size), maxFrames);
    if (!areRecords(bytes, cutEvery(size, Math.min(rows, CHECKED_FRAMES)))) continue;
    const cut = cutEvery(size, rows);
    if (!hasRegularColumn(bytes, cut, HEADER_COLUMNS)) continue;
    proposals.push(fixedSizeProposal(size, cut));
  }
  return proposals;
}
