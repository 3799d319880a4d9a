/** Puts all kinds of proposal on one scale: the bits that each saves in describing the sample. */

import { isText } from "../text.ts";
import type { Background } from "./background.ts";
import { chainEvidence } from "./chance.ts";
import { beginsOddly, columnsGain, hasAnchor, holdsHeaders, isInRuns, losesStep } from "./columns.ts";
import {
  type Cut,
  endOfLastFrame,
  framesOf,
  isUniform,
  type Proposal,
  type Sample,
  variety,
} from "./proposal.ts";
import { isHollow, ruleCost } from "./rule.ts";
import { areAlike, areRecords, isWave } from "./sizes.ts";

/** A proposal that has been weighed. */
export interface Candidate extends Proposal {
  /** All the evidence, less all the costs. */
  score: number;
  /** The parts of the score beside `prior`. */
  evidence: { columns: number; ends: number; contents: number };
  /** Whether the sample ends, or a read ended, exactly where its last frame does. */
  tiles: boolean;
  /** Whether the first byte of every frame is the same, or counts. */
  isLed: boolean;
  /** Why it cannot be believed, whatever its score. */
  objection?: string;
}

/** Gives the evidence that a frame's payload is in a known format. */
export type ContentWeigher = (payload: Uint8Array) => number;

/** The most that a {@linkcode ContentWeigher} may give for no more than text. */
export const PLAIN_TEXT = 10;

/** How many frames have their columns weighed. Any others are taken to be like them. */
const STACKED = 4096;

/** How many frames the checks that repeat the weighing look at. */
const CHECKED = 96;

/** How many frames have their payloads weighed. */
const OPENED = 6;

/** A length rule that costs no more than this is believed even where its value never changes. */
const NATURAL = 16;

function log2Choose(all: number, some: number): number {
  let bits = 0;
  for (let taken = 0; taken < some; taken++) bits += Math.log2((all - taken) / (taken + 1));
  return bits;
}

/** The evidence that frames end at these places, which by chance they would seldom do. It is negative if few do. */
function endingsAt(places: readonly number[], cut: Cut): number {
  const ends = new Set(cut.ends.slice(0, 4096));
  const inner = places.filter((place) => place > cut.starts[0]);
  const hits = inner.filter((place) => ends.has(place)).length;
  const which = hits === inner.length ? 0 : log2Choose(inner.length, hits) + Math.log2(inner.length + 1);
  return hits * bitsPerEnding(cut) - which;
}

function bitsPerEnding(cut: Cut): number {
  return Math.log2((endOfLastFrame(cut) - cut.starts[0]) / cut.ends.length);
}

/** Frames end where the stream does, and often where its reads do. */
function endsEvidence({ bytes, ended, readEnds: pauses }: Sample, cut: Cut): number {
  const last = !ended ? 0 : endOfLastFrame(cut) === bytes.length ? bitsPerEnding(cut) : -4;
  return last + Math.max(endingsAt(pauses.filter((pause) => !ended || pause < bytes.length), cut), -2);
}

/** What the columns save beyond what they would in the wrong places, as they do in sound or in long runs. */
function ownGain(background: Background, cut: Cut, mark: number): number {
  const window = { mark, to: CHECKED };
  const first = columnsGain(background, cut, window);
  if (first === 0) return 0;
  const chance = Math.max(...[3, 4].map((jitter) => columnsGain(background, cut, { ...window, jitter })));
  if (first <= chance) return 0;
  const frames = cut.ends.length;
  const gain = frames > CHECKED ? columnsGain(background, cut, { mark, to: STACKED }) : first;
  return gain * Math.max(frames / STACKED, 1) * (1 - chance / first);
}

/** Whether the headers agree all the way through, and not just where a chain has fallen into step with a table. */
function isSteady(background: Background, { cut, head }: Proposal): boolean {
  const frames = cut.ends.length;
  const parts = Math.min(frames >> 3, 6);
  if (parts < 2) return true;
  const size = Math.min(Math.floor(frames / parts), 32);
  const gains = Array.from({ length: parts }, (_, part) => {
    const from = Math.floor(part * (frames - size) / (parts - 1));
    return columnsGain(background, cut, { from, to: from + size, front: head + 4 }) / size;
  });
  return Math.min(...gains) >= Math.min(Math.max(...gains) / 4 - 1, 6);
}

/** Whether a length that may be any byte at all has anything else to show for itself. */
function isSupported(
  bytes: Uint8Array,
  { cut, rule, head }: Proposal,
  tiles: boolean,
  contents: number,
): boolean {
  const { width } = rule!.field;
  const isCommon = ruleCost(rule!) < NATURAL - 3;
  const isAnchored = hasAnchor(bytes, cut, head + 2) && !areAlike(bytes, cut);
  // A wave repeats, so a chain through it soon has one size.
  const isProven = cut.starts[0] === 0 && cut.ends.length >= 8 &&
    (rule!.field.stage === "decimal" ? tiles : isAnchored && variety(cut) > 0.7);
  if (!isProven && isWave(bytes)) {
    return isCommon && !rule!.magic && width > 1 && (tiles || isAnchored || width > 3);
  }
  const isLong = width > 1 && cut.starts[0] === 0 && cut.ends.length >= 24 && variety(cut) > 0.7;
  return isAnchored || tiles || contents > 0 || width > 2 || isCommon || isLong;
}

/** Any chain through a block that repeats comes to repeat too. Real messages fill the block, by a length that stands out. */
function circlesInNoise(background: Background, { kind, cut, rule }: Proposal): boolean {
  const period = rule || kind === "fixed" ? background.noisePeriod : 0;
  if (period === 0) return false;
  const frames = cut.ends.indexOf(cut.starts[0] + period) + 1;
  if (rule === undefined || frames === 0) return frames < 8;
  const { width, stage } = rule.field;
  const isPlain = width > 1 && cut.starts[0] === 0 && ruleCost(rule) < NATURAL - 5;
  return !(isPlain || width > 2 || stage === "decimal");
}

function objectionTo(
  background: Background,
  proposal: Proposal,
  tiles: boolean,
  contents: number,
): string | undefined {
  const { bytes } = background;
  const { cut, rule, head } = proposal;
  if (circlesInNoise(background, proposal)) return "it only goes round a block of noise that repeats";
  if (rule === undefined) return undefined;
  if (isHollow(bytes, rule, cut)) return "many of its lengths are zero";
  if (isInRuns(bytes, cut, head + 8)) return "its lengths are only bytes of a long run";
  if (cut.ends.length > 1 && isUniform(cut) && ruleCost(rule) > NATURAL && !areRecords(bytes, cut)) {
    return "its length never changes, and may be any constant";
  }
  const isDoubtful = !tiles && ruleCost(rule) > NATURAL / 2;
  // A chain of single bytes can wander into step from anywhere, and then fills the sample too.
  const mayHaveWandered = rule.field.width < 2 && rule.at > 1 && beginsOddly(bytes, cut, rule.at);
  if (mayHaveWandered || (isDoubtful && beginsOddly(bytes, cut, head + 4))) {
    return "its first frame is unlike the others";
  }
  if (rule.field.width < 2 && ruleCost(rule) > NATURAL - 5 && losesStep(bytes, cut)) {
    return "only its frames of one size begin alike";
  }
  if (ruleCost(rule) > NATURAL - 3 && holdsHeaders(bytes, cut)) return "its frames hold more headers inside";
  if (!isSupported(bytes, proposal, tiles, contents)) return "no byte of its header is constant or counts";
  // A chain of wide lengths cannot stay out of step and live.
  const isSure = rule.field.width > 2 && tiles && cut.starts[0] === 0;
  return isSure || isSteady(background, proposal)
    ? undefined
    : "its headers agree in only a part of the sample";
}

/** With many frames the columns tell; with few, what they hold matters. */
function contentsEvidence(bytes: Uint8Array, proposal: Proposal, weighContent: ContentWeigher): number {
  const { kind, cut, rule } = proposal;
  if (kind !== "length") return 0;
  const isNarrow = rule!.field.width < 2 && rule!.field.stage !== "decimal";
  const weights = framesOf(bytes, cut, isNarrow ? 3 * OPENED : OPENED).map((frame) => {
    const head = rule!.at + rule!.field.read(frame, rule!.at)!.width;
    const spare = Math.max(rule!.adjust, 0);
    const behind = spare > 0 ? weighContent(frame.subarray(head + spare)) : 0;
    const weight = Math.max(weighContent(frame.subarray(head, frame.length - spare)), behind);
    // Any slice of text is text, so that counts only where the header is not.
    return isText(frame.subarray(0, head + 1)) ? Math.max(weight - PLAIN_TEXT, 0) : weight;
  });
  const bits = weights.slice(0, OPENED).reduce((a, b) => a + b);
  // A chain of single bytes falls into step with the strings inside messages, but only here and there.
  const share = weights.filter((weight) => weight > 0).length / weights.length;
  return weights.length > OPENED ? bits * Math.min(2 * share, 1) ** 2 : bits;
}

/** Weighs a proposal, whose cut must have a frame. */
export function weigh(
  background: Background,
  sample: Sample,
  proposal: Proposal,
  weighContent: ContentWeigher,
): Candidate {
  const { cut, kind, prior, rule, tail } = proposal;
  const chain = rule ? chainEvidence(sample.bytes, rule, cut) : 0;
  const textEnds = rule ? Math.max(endingsAt(background.textEnds, cut), 0) : 0;
  const columns = Math.max(ownGain(background, cut, kind === "mark" ? tail : 0), chain) + textEnds;
  const ends = endsEvidence(sample, cut);
  const contents = contentsEvidence(sample.bytes, proposal, weighContent);
  const start = cut.starts[0] > 0 && !rule?.magic ? Math.log2(cut.starts[0]) + (sample.lost ? 1 : 8) : 0;
  const score = prior + columns + ends + contents - start;
  const tiles = endOfLastFrame(cut) === (sample.ended ? sample.bytes.length : sample.readEnds.at(-1));
  const objection = score > 0 ? objectionTo(background, proposal, tiles, contents) : undefined;
  const isLed = hasAnchor(sample.bytes, cut, 1);
  return { ...proposal, score, evidence: { columns, ends, contents }, tiles, isLed, objection };
}
