/**
 * The search for marks around binary data, and for byte stuffing (`stuffing.ts`). Any byte cuts binary data somewhere,
 * so a mark needs more. In data that looks random, it must be too frequent or too evenly spaced for chance. In
 * structured data, it must be a commonly used mark, and the frames must begin alike.
 */

import { equalBytes } from "../../core/bytes.ts";
import { PROVEN_BITS } from "../../engine/stage/traits.ts";
import type { BackgroundModel } from "./background.ts";
import { hasRegularColumn } from "./header_checks.ts";
import { type MarkProposal, proposeMark } from "./marks.ts";
import { endOfLastFrame, expectedEnd, frameSizes, type Proposal, type Sample } from "./proposal.ts";
import { findStuffing, HDLC_FLAG, SLIP_END } from "./stuffing.ts";

/** The marks that people choose most often. */
const COMMON_MARKS = ["1c0d", "1003", "0d0a", "00", "03", "04", "1e", "17", "0a", "0d", "7e", "c0", "ff"]
  .map((hex) => Uint8Array.fromHex(hex));

const MIN_FRAMES = 6;

/** Frames that may prove themselves by a checksum can be fewer. */
const MIN_CHECKED_FRAMES = 2;

/** The cost of naming one of the common marks. Any other costs 2 bits and its own bytes. */
const COMMON_MARK_BITS = 4;

/** With more evidence than this, valid byte stuffing is proposed even if its mark does not stand out. */
const MIN_STUFFING_BITS = 16;

/** Where the frames repeat, the evidence that one cycle of them must give: enough to single out one of 65,536 pairs. */
const MIN_CYCLE_BITS = 16;

/** The evidence for a mark in random-looking data: it is too frequent, too evenly spaced, or followed by a start mark. */
function spacingEvidence({ bytes }: BackgroundModel, { cut, head, tail }: MarkProposal): number {
  const sizes = frameSizes(cut);
  const frames = sizes.length;
  const chance = Math.min(bytes.length, endOfLastFrame(cut) + 4096) / 256 ** tail;
  // The log-likelihood ratio of this count, against a Poisson count with the mean `chance`.
  const excess = frames * Math.log2(frames / chance) - (frames - chance) * Math.LOG2E;
  const spread = sizes.reduce((a, b) => Math.max(a, b)) - sizes.reduce((a, b) => Math.min(a, b)) + 1;
  // Random gaps are exponential. These all lie within `spread`, and stating that range costs 12 bits.
  const evenness = frames * Math.log2(Math.E * endOfLastFrame(cut) / frames / spread) - 12;
  return Math.max(excess - Math.log2(frames) - 2, 0) + Math.max(evenness, 0) + 8 * head * (frames - 1);
}

/**
 * Whether the frames repeat in a cycle, and one cycle is no evidence. A load generator sends one block of noise
 * over and over, and then any two bytes of it cut frames that are alike.
 */
function onlyRepeats(background: BackgroundModel, proposal: MarkProposal, isCommon: boolean): boolean {
  const { bodies, cut } = proposal;
  const cycleEnd = bodies.findIndex((body, row) => row > 1 && equalBytes(body, bodies[1]));
  if (cycleEnd < 0) return false;
  if (cycleEnd < MIN_FRAMES && !isCommon) return true;
  const cycle = { ...cut, starts: cut.starts.slice(0, cycleEnd), ends: cut.ends.slice(0, cycleEnd) };
  return spacingEvidence(background, { ...proposal, cut: cycle }) < MIN_CYCLE_BITS;
}

/** Whether the first frame is as long as the others. A constant in the header passes for a mark, but cuts it short. */
function hasFullFirstFrame({ cut }: MarkProposal): boolean {
  const [first, ...others] = frameSizes(cut);
  if (others.every((size) => size === others[0])) return first === others[0];
  return first > 40 || first >= 0.75 * others.reduce((a, b) => Math.min(a, b));
}

/** The evidence for a mark, in bits; undefined if it should not be proposed. */
function markEvidence(
  background: BackgroundModel,
  proposal: MarkProposal,
  isCommon: boolean,
): number | undefined {
  const { bytes, valueBits } = background;
  const { cut, head, end } = proposal;
  const looksRandom = end.every((byte) => background.counts[byte] < bytes.length / 4) &&
    background.looksRandom(Uint8Array.of(...end, ...bytes.subarray(0, head)));
  if (looksRandom) {
    return onlyRepeats(background, proposal, isCommon) ? undefined : spacingEvidence(background, proposal);
  }
  // In structured data, zeros and other frequent bytes are followed by regular bytes anyway.
  if (!isCommon || end[0] === 0x00 || end[0] === 0xff) return undefined;
  if (head > 0) return (cut.ends.length - 1) * valueBits[bytes[0]];
  return hasRegularColumn(bytes, cut, 2) ? 0 : undefined;
}

/** Frames of binary data that end with a common mark, with the sample's commonest bytes or with its last ones. */
export function proposeBinaryMarks(
  background: BackgroundModel,
  sample: Sample,
  maxFrames: number,
): Proposal[] {
  const { bytes, ended } = sample;
  const stop = expectedEnd(sample);
  const commonest = background.counts.indexOf(Math.max(...background.counts));
  const suggested = stop === undefined || stop < 16
    ? [background.commonestPair(), Uint8Array.of(commonest)]
    : [1, 2, 3, 4, 5].map((length) => bytes.subarray(stop - length, stop));
  const marks = [
    ...COMMON_MARKS,
    ...suggested.filter((mark) => !COMMON_MARKS.some((common) => equalBytes(common, mark))),
  ];

  return marks.flatMap((end, index): Proposal[] => {
    const isCommon = index < COMMON_MARKS.length;
    const mayFit = !ended || bytes.at(-1) === end.at(-1) || [0, SLIP_END, HDLC_FLAG].includes(end[0]);
    const minFrames = end[0] === HDLC_FLAG ? MIN_CHECKED_FRAMES : MIN_FRAMES;
    const proposal = mayFit && background.counts[end[0]] >= minFrames
      ? proposeMark(bytes, end, maxFrames)
      : undefined;
    if (!proposal || proposal.cut.ends.length < minFrames) return [];
    const stuffed = findStuffing(bytes, proposal);
    if (proposal.cut.ends.length < MIN_FRAMES && (stuffed?.bits ?? 0) < PROVEN_BITS) return [];
    const tiles = endOfLastFrame(proposal.cut) === stop;
    const evidence = (tiles || (!ended && hasFullFirstFrame(proposal)))
      ? markEvidence(background, proposal, isCommon)
      : undefined;
    const prior = (evidence ?? 0) + (stuffed?.bits ?? 0) - (isCommon ? COMMON_MARK_BITS : 2 + 8 * end.length);
    if (stuffed && (evidence !== undefined || prior > MIN_STUFFING_BITS)) {
      return [{ ...proposal, markKind: "stuffing", stage: stuffed.stage, args: [], prior }];
    }
    return evidence === undefined ? [] : [{ ...proposal, prior }];
  });
}
