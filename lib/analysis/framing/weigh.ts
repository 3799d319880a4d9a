/**
 * Puts all kinds of proposal on one scale: the bits that each saves in describing the sample.
 *
 * A score is the proposal's own `prior` and three kinds of evidence: headers that are regular from frame to frame,
 * frames that end where reads do, and payloads in a known format. Bytes before the first frame count against it.
 */

import { isText } from "../../core/text.ts";
import type { BackgroundModel } from "./background.ts";
import { chainEvidence } from "./chain_evidence.ts";
import { columnsGain } from "./columns.ts";
import { hasRegularColumn } from "./header_checks.ts";
import { log2Factorial } from "./log2.ts";
import { objectionTo } from "./objections.ts";
import {
  type Cut,
  endOfLastFrame,
  expectedEnd,
  framesOf,
  isNarrow,
  type Proposal,
  type Sample,
} from "./proposal.ts";

/** A proposal that has been weighed. */
export interface Candidate extends Proposal {
  /** All the evidence, less all the costs, in bits. */
  score: number;
  /** The parts of the score beside `prior`: from regular headers, from where frames end, and from their payloads. */
  evidence: { columns: number; ends: number; contents: number };
  /** Whether the last frame ends exactly where the stream does, or in a live stream, where the last read did. */
  tiles: boolean;
  /** Whether the first byte of the frames is a constant other than zero, or a counter. */
  hasRegularFirstByte: boolean;
  /** Why it cannot be the framing, whatever its score. Only a candidate with a positive score is checked. */
  objection?: string;
}

/** Gives the evidence, in bits, that a frame's payload is in a known format. */
export type ContentWeigher = (payload: Uint8Array) => number;

/** The most bits that a {@linkcode ContentWeigher} may give for a payload that is merely text. */
export const PLAIN_TEXT_BITS = 10;

/** How many frames have their columns weighed. Any others are taken to be like them. */
const MAX_COLUMN_FRAMES = 4096;

/** How many frames are weighed again in the wrong places, to see what chance would score. */
const CONTROL_FRAMES = 96;

/** How many frames have their payloads weighed. */
export const PAYLOAD_FRAMES = 6;

/** The cost of a stream that ends inside a frame. */
const TRUNCATION_BITS = 4;

/** Reads may end anywhere, so those that miss the ends of frames cost no more than this in all. */
const MAX_MISSED_READ_BITS = 2;

/** The cost of beginning inside a frame, beside that of stating the offset. It is less after a known gap. */
const LATE_START_BITS = 8;
const LATE_START_AFTER_GAP_BITS = 1;

/** The bits that it takes to say which `some` of `all` things are meant. */
function log2Choose(all: number, some: number): number {
  return log2Factorial(all) - log2Factorial(some) - log2Factorial(all - some);
}

/** How unlikely it is that a given offset is the end of a frame by chance: one in the mean frame size. */
function bitsPerBoundary(cut: Cut): number {
  return Math.log2((endOfLastFrame(cut) - cut.starts[0]) / cut.ends.length);
}

/** The evidence from frames that end at these offsets. It is negative if few do. */
function boundaryEvidence(offsets: readonly number[], cut: Cut): number {
  const ends = new Set(cut.ends.slice(0, 4096));
  const inner = offsets.filter((offset) => offset > cut.starts[0]);
  const hits = inner.filter((offset) => ends.has(offset)).length;
  const whichHit = hits === inner.length ? 0 : log2Choose(inner.length, hits) + Math.log2(inner.length + 1);
  return hits * bitsPerBoundary(cut) - whichHit;
}

/** Frames end where the stream does, and often where its reads do. */
function endsEvidence({ bytes, ended, readEnds }: Sample, cut: Cut): number {
  const atEnd = !ended ? 0 : endOfLastFrame(cut) === bytes.length ? bitsPerBoundary(cut) : -TRUNCATION_BITS;
  const atReads = boundaryEvidence(readEnds.filter((end) => !ended || end < bytes.length), cut);
  return atEnd + Math.max(atReads, -MAX_MISSED_READ_BITS);
}

/** What the columns save, less the share that misplaced frames would save too, as they do in audio or long runs. */
function columnsEvidence(background: BackgroundModel, cut: Cut, mark: number): number {
  const range = { mark, to: CONTROL_FRAMES };
  const first = columnsGain(background, cut, range);
  if (first === 0) return 0;
  const chance = Math.max(...[3, 4].map((jitter) => columnsGain(background, cut, { ...range, jitter })));
  if (first <= chance) return 0;
  const frames = cut.ends.length;
  const gain = frames > CONTROL_FRAMES
    ? columnsGain(background, cut, { mark, to: MAX_COLUMN_FRAMES })
    : first;
  return gain * Math.max(frames / MAX_COLUMN_FRAMES, 1) * (1 - chance / first);
}

/** The evidence from the first payloads of a length rule. It matters where frames are too few to show columns. */
function contentsEvidence(bytes: Uint8Array, proposal: Proposal, weighContent: ContentWeigher): number {
  const { cut, rule } = proposal;
  if (rule === undefined) return 0;
  const frames = framesOf(bytes, cut, isNarrow(rule.field) ? 3 * PAYLOAD_FRAMES : PAYLOAD_FRAMES);
  const weights = frames.map((frame) => {
    const head = rule.at + rule.field.read(frame, rule.at)!.width;
    // Bytes that the length does not count may be more header, or a trailer.
    const uncounted = Math.max(rule.adjust, 0);
    const afterHeader = uncounted > 0 ? weighContent(frame.subarray(head + uncounted)) : 0;
    const weight = Math.max(weighContent(frame.subarray(head, frame.length - uncounted)), afterHeader);
    // Any slice of text is text, so that counts only where the header is not text.
    return isText(frame.subarray(0, head + 1)) ? Math.max(weight - PLAIN_TEXT_BITS, 0) : weight;
  });
  const bits = weights.slice(0, PAYLOAD_FRAMES).reduce((a, b) => a + b);
  // A one-byte length also hits the strings inside messages here and there, so half of more payloads must be known.
  const knownShare = weights.filter((weight) => weight > 0).length / weights.length;
  return weights.length > PAYLOAD_FRAMES ? bits * Math.min(2 * knownShare, 1) ** 2 : bits;
}

/** The cost of the bytes before the first frame. For a framer that skips noise, its prior includes that. */
function lateStartCost({ lost }: Sample, { cut, skipsNoise }: Proposal): number {
  if (cut.starts[0] === 0 || skipsNoise) return 0;
  return Math.log2(cut.starts[0]) + (lost ? LATE_START_AFTER_GAP_BITS : LATE_START_BITS);
}

/** Weighs a proposal, whose cut must have a frame. */
export function weigh(
  background: BackgroundModel,
  sample: Sample,
  proposal: Proposal,
  weighContent: ContentWeigher,
): Candidate {
  const { cut, kind, prior, rule, tail } = proposal;
  const chain = rule ? chainEvidence(sample.bytes, rule, cut) : 0;
  const textEnds = rule ? Math.max(boundaryEvidence(background.textEnds, cut), 0) : 0;
  // The columns and the chain measure the same regularity, so only the greater counts.
  const columns = Math.max(columnsEvidence(background, cut, kind === "mark" ? tail : 0), chain) + textEnds;
  const ends = endsEvidence(sample, cut);
  const contents = contentsEvidence(sample.bytes, proposal, weighContent);
  const score = prior + columns + ends + contents - lateStartCost(sample, proposal);
  const tiles = endOfLastFrame(cut) === expectedEnd(sample);
  const objection = score > 0 ? objectionTo(background, proposal, tiles, contents) : undefined;
  const hasRegularFirstByte = hasRegularColumn(sample.bytes, cut, 1);
  return { ...proposal, score, evidence: { columns, ends, contents }, tiles, hasRegularFirstByte, objection };
}
