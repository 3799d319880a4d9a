/**
 * A sample that says the same few messages again and again. Any chain through it comes to repeat as well, and so looks
 * regular, though the repeats are no new evidence. One round of the messages is a fairer sample.
 */

import { equalBytes, indexOfBytes } from "../../core/bytes.ts";
import { endOfLastFrame, maxFramesIn, type Sample } from "./proposal.ts";
import type { Candidate } from "./weigh.ts";

const MIN_ROUNDS = 3;

/** With fewer frames than this, a round may be one message, and its frames only fields. */
const MIN_FRAMES_IN_ROUND = 4;

/** A later round is looked for by this many of the first bytes, at this many places. */
const OPENING_BYTES = 32;
const MAX_TRIES = 16;

/** The first round, as a stream of its own; undefined if the sample does not repeat. */
export function firstRoundOf(sample: Sample): Sample | undefined {
  const { bytes, readEnds } = sample;
  const opening = bytes.subarray(0, OPENING_BYTES);
  const searched = bytes.subarray(0, Math.floor(bytes.length / MIN_ROUNDS) + OPENING_BYTES);
  for (
    let tries = 0, size = 0;
    tries < MAX_TRIES && (size = indexOfBytes(searched, opening, size + 1)) > 0;
    tries++
  ) {
    if (!equalBytes(bytes.subarray(size), bytes.subarray(0, -size))) continue;
    const round = { bytes: bytes.subarray(0, size), readEnds: readEnds.filter((end) => end <= size) };
    return { ...sample, ...round, ended: true, arriving: false };
  }
}

/** A framing of the first round, carried on through the sample; undefined unless its frames fill the round. */
export function repeatedThrough(sample: Sample, best: Candidate): Candidate | undefined {
  const { cut, tiles, skipsNoise } = best;
  if (!tiles || cut.starts[0] > 0 || cut.ends.length < MIN_FRAMES_IN_ROUND || skipsNoise) return undefined;
  const [starts, ends] = [[...cut.starts], [...cut.ends]];
  const size = endOfLastFrame(cut);
  for (let row = 0; ends[row] + size <= sample.bytes.length && ends.length < maxFramesIn(sample); row++) {
    starts.push(starts[row] + size);
    ends.push(ends[row] + size);
  }
  return { ...best, cut: { ...cut, starts, ends }, tiles: ends.at(-1) === sample.bytes.length };
}
