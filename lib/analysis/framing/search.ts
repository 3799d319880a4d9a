/**
 * The search for a framing: given some bytes of a stream, where do its messages begin and end?
 *
 * 1. Propose. Each kind of framing has a module that suggests ways to cut the sample: length fields (`lengths.ts`,
 *    `unusual_lengths.ts`, `resync.ts`, `magic.ts`), delimiters (`text_marks.ts`, `binary_marks.ts`), frames of one size
 *    (`fixed_size.ts`) and self-delimiting values (`values.ts`, `ber_elements.ts`).
 * 2. Weigh. `weigh.ts` scores each proposal in bits: how much shorter the sample is to describe with those frames than
 *    with none (`background.ts`), less the bits that the framing's own parameters take. `objections.ts` marks those
 *    that score well for a known wrong reason.
 * 3. Choose. `choose.ts` takes a candidate only if it has enough evidence (`acceptance.ts`) and is clearly ahead of
 *    those that cut differently. Otherwise there is no answer, which is better than a wrong one.
 *
 * This file runs those steps in rounds, with the cheapest proposals first, and stops when a round has a convincing
 * answer. If none has, `mixed.ts` and `fixed_magic.ts` try what serial lines carry, and judge that by rules of their own.
 * The thresholds in this folder are empirical: check any change to one with `deno task eval`.
 */

import { isText } from "../../core/text.ts";
import type { ScannedFormat } from "../trait_table.ts";
import { BackgroundModel } from "./background.ts";
import { proposeBerElements } from "./ber_elements.ts";
import { proposeBinaryMarks } from "./binary_marks.ts";
import { choose } from "./choose.ts";
import { NARROW_FIELDS, WIDE_FIELDS } from "./fields.ts";
import { findDamagedRecords } from "./fixed_magic.ts";
import { proposeFixedSizes } from "./fixed_size.ts";
import { proposeBestRules, proposeSpanningRules } from "./lengths.ts";
import { proposeMagicRules } from "./magic.ts";
import { findMixedFrames } from "./mixed.ts";
import { proposePlainPrefixes } from "./plain_prefix.ts";
import {
  hashOfCut,
  maxFramesIn,
  type Proposal,
  readsBeginAlike,
  type Sample,
  sizeVariety,
} from "./proposal.ts";
import { proposeShiftedStarts, screenLateChains } from "./resync.ts";
import { firstRoundOf, repeatedThrough } from "./rounds.ts";
import { screenBinaryRules, screenDigitRules } from "./screen.ts";
import { proposeLines, proposeTextMarks } from "./text_marks.ts";
import { proposeUnusualRules } from "./unusual_lengths.ts";
import { proposeValues } from "./values.ts";
import { type Candidate, type ContentWeigher, PAYLOAD_FRAMES, PLAIN_TEXT_BITS, weigh } from "./weigh.ts";

/** While a decimal length has more evidence than this, it is too early to settle for lines. */
const PROMISING_DECIMAL_BITS = 24;

/** The evidence for each frame that ends the search of binary data after its first round, and after its second. */
const FIRST_ROUND_BITS_PER_FRAME = 6;
const SECOND_ROUND_BITS_PER_FRAME = 4;

/** The evidence needed for several kinds of frame, or for records that have lost bytes. */
const MIN_SERIAL_BITS = 32;

const MAX_GREETING_LINES = 1;

/** A candidate that ends where the sample does is listed down to this score, and any other down to 0. */
const MIN_LISTED_BITS = -8;

/** What a search found. */
export interface SearchResult {
  /** The framing, if there is enough evidence for one. */
  best?: Candidate;
  /** All the framings that have some evidence, best first. */
  candidates: Candidate[];
  /** Whether there might have been another answer, had no more bytes been arriving. */
  awaitsSilence: boolean;
}

/** Of proposals that have one kind and cut alike, such as a wide length and its low byte, keeps the likeliest. */
function withoutDuplicates(proposals: Proposal[]): Proposal[] {
  const kept = new Map<string, Proposal>();
  for (const proposal of proposals.filter(({ cut }) => cut.ends.length > 0)) {
    const key = `${proposal.kind} ${hashOfCut(proposal.cut)}`;
    if (proposal.prior > (kept.get(key)?.prior ?? -Infinity)) kept.set(key, proposal);
  }
  return [...kept.values()];
}

/** The candidates of all rounds so far, best first. */
class Ranking {
  candidates: Candidate[] = [];
  /** Whether some round would have had an answer, had no more bytes been arriving. */
  awaitsSilence = false;

  constructor(
    readonly background: BackgroundModel,
    readonly sample: Sample,
    readonly weighContent: ContentWeigher,
  ) {}

  /** Weighs and adds a round of proposals. Returns the best of all rounds, if the evidence singles one out. */
  add(proposals: Proposal[]): Candidate | undefined {
    const { background, sample, weighContent } = this;
    this.candidates = withoutDuplicates([...this.candidates, ...proposals]).map((proposal) =>
      "score" in proposal ? proposal as Candidate : weigh(background, sample, proposal, weighContent)
    );
    const best = choose(this.candidates.sort((a, b) => b.score - a.score), sample);
    if (best === undefined && sample.arriving) {
      this.awaitsSilence ||= choose(this.candidates, { ...sample, arriving: false }) !== undefined;
    }
    return best;
  }
}

/** Whether a decimal length fits so far, and lacks only more frames. */
function isPromisingDecimal({ rule, cut, score, objection }: Candidate): boolean {
  return rule !== undefined && rule.field.isText && !cut.broken && !objection &&
    score > PROMISING_DECIMAL_BITS && cut.ends.length < 16;
}

/** Nearly any text can be cut into lines, so lines are tried only after every other framing has failed. */
function searchText(ranking: Ranking, maxFrames: number): Candidate | undefined {
  const { background, sample } = ranking;
  const lines = proposeLines(sample, maxFrames);
  const hasLines = lines.length > 0;
  const rules = [
    ...screenDigitRules(background),
    ...(hasLines ? [] : screenBinaryRules(background, NARROW_FIELDS, 0)),
  ];
  // In lines that repeat, any number passes for their length with some adjustment. So sizes must vary, or the
  // adjustment be small.
  const isRealLength = ({ cut, rule }: Proposal) =>
    !hasLines || sizeVariety(cut) > 0.3 || Math.abs(rule!.adjust) <= 4;
  const best = ranking.add([
    ...proposeBestRules(background, rules, maxFrames).filter(isRealLength),
    ...(hasLines ? [] : proposeFixedSizes(background, sample, maxFrames)),
    ...proposeTextMarks(background, sample, maxFrames),
  ]);
  if (best || !hasLines || (!sample.ended && ranking.candidates.some(isPromisingDecimal))) return best;
  // Lines are judged alone, so that a failed candidate cannot veto them.
  const others = ranking.candidates.splice(0);
  const chosen = ranking.add(lines);
  ranking.candidates.push(...others);
  return chosen;
}

/** Whether a framing accounts for all of the sample, with more than this much evidence for each frame. */
function explainsSample(best: Candidate | undefined, sample: Sample, bitsPerFrame: number): boolean {
  if (best === undefined || best.cut.broken) return false;
  const mayEndAnywhere = !sample.ended && !sample.lost && sample.readEnds.length === 0;
  return (best.tiles || mayEndAnywhere) && best.score > bitsPerFrame * best.cut.ends.length;
}

/** The best chain of lengths, if it may have the right lengths but begin its frames at the wrong distance from them. */
function chainToShift({ candidates, sample }: Ranking): Candidate | undefined {
  const chains = candidates.filter(({ rule, cut }) => rule && !rule.magic && !cut.broken);
  const best = chains.find(({ rule, score }) => rule!.field.width > 1 && score > chains[0].score / 2) ??
    chains[0];
  return best && (sample.lost || !best.tiles || best.cut.starts[0] > 0) ? best : undefined;
}

/** A plain length prefix whose frames fill the sample, with payloads in a known format. No other framing can beat that. */
function findPlainPrefix(ranking: Ranking, maxFrames: number): Candidate | undefined {
  const best = ranking.add(proposePlainPrefixes(ranking.background, ranking.weighContent, maxFrames));
  const weighed = Math.min(best?.cut.ends.length ?? 0, PAYLOAD_FRAMES);
  if (best?.tiles && best.evidence.contents > PLAIN_TEXT_BITS * weighed) return best;
  ranking.candidates = [];
}

function searchBinary(
  ranking: Ranking,
  formats: readonly ScannedFormat[],
  maxFrames: number,
): Candidate | undefined {
  const { background, sample } = ranking;
  // Round 1: lengths of two bytes or more, which most binary protocols have, and values, which may begin with one.
  const wide = screenBinaryRules(background, WIDE_FIELDS);
  let best = ranking.add([
    ...proposeBestRules(background, wide, maxFrames),
    ...proposeSpanningRules(background, wide, sample.ended, maxFrames),
    ...proposeValues(sample, formats, maxFrames),
    ...proposeBerElements(sample, maxFrames),
  ]);
  const hasVariedFrames = best !== undefined && best.cut.ends.length >= 8 && sizeVariety(best.cut) > 0.5;
  if (hasVariedFrames && explainsSample(best, sample, FIRST_ROUND_BITS_PER_FRAME)) return best;

  // Round 2: the other framings that begin at the first byte and are cheap to find.
  const marks = proposeTextMarks(background, sample, maxFrames);
  const narrow = [...screenBinaryRules(background, NARROW_FIELDS), ...screenDigitRules(background)];
  best = ranking.add([
    ...proposeBestRules(background, narrow, maxFrames),
    ...(marks.length > 0 ? marks : proposeLines(sample, maxFrames)),
    ...proposeFixedSizes(background, sample, maxFrames),
  ]);
  if (explainsSample(best, sample, best?.tiles && !sample.lost ? 0 : SECOND_ROUND_BITS_PER_FRAME)) {
    return best;
  }

  // Lengths that are no plain count are weighed only if they fit clearly, which is rare.
  const unusual = proposeUnusualRules(background, sample, maxFrames);
  if (unusual.length > 0) best = ranking.add(unusual);
  if (unusual.some(({ rule }) => rule === best?.rule) && explainsSample(best, sample, 0)) return best;

  // Round 3: delimiters in binary data, frames among noise, and frames that begin later.
  const binaryMarks = explainsSample(best, sample, 0)
    ? []
    : proposeBinaryMarks(background, sample, maxFrames);
  if (sample.lost && readsBeginAlike(sample)) return ranking.add(binaryMarks);
  best = ranking.add([
    ...binaryMarks,
    ...proposeMagicRules(background, maxFrames),
    ...proposeBestRules(background, screenLateChains(background, sample.lost), maxFrames),
  ]);

  // Round 4: the best chain again, with its length at other offsets in the frame.
  const chain = chainToShift(ranking);
  return chain ? ranking.add(proposeShiftedStarts(background, sample, chain, maxFrames)) : best;
}

/** What a serial line may carry, if `best` is none or leaves bytes unexplained; otherwise `best`. */
function searchSerial(
  ranking: Ranking,
  best: Candidate | undefined,
  maxFrames: number,
): Candidate | undefined {
  const { background, sample, weighContent } = ranking;
  const unbroken = best && !best.skipsNoise && !best.cut.broken ? best.cut : undefined;
  if (unbroken?.starts[0] === 0) return best;
  const proposal = findMixedFrames(background, maxFrames) ??
    (best ? undefined : findDamagedRecords(sample.bytes, maxFrames));
  // A greeting before frames of one kind is no mixture.
  if (!proposal || (unbroken && proposal.cut.ends.length <= unbroken.ends.length + MAX_GREETING_LINES)) {
    return best;
  }
  const candidate = weigh(background, sample, proposal, weighContent);
  if (candidate.objection || candidate.score < MIN_SERIAL_BITS) return best;
  ranking.candidates.unshift(candidate);
  return candidate;
}

/** Works out where the messages of a sample begin and end. It may be a series of values in one of the `formats`. */
export function findFraming(
  sample: Sample,
  weighContent: ContentWeigher,
  formats: readonly ScannedFormat[] = [],
): SearchResult {
  const round = sample.lost ? undefined : firstRoundOf(sample);
  const inRound = round && findFraming(round, weighContent, formats).best;
  const repeated = inRound && repeatedThrough(sample, inRound);
  if (repeated) return { best: repeated, candidates: [repeated], awaitsSilence: false };

  const { bytes } = sample;
  const maxFrames = maxFramesIn(sample);
  const ranking = new Ranking(new BackgroundModel(bytes), sample, weighContent);
  const best = isText(bytes) ? searchText(ranking, maxFrames) : findPlainPrefix(ranking, maxFrames) ??
    searchSerial(ranking, searchBinary(ranking, formats, maxFrames), maxFrames);
  const candidates = ranking.candidates.filter(({ score, tiles }) => score > (tiles ? MIN_LISTED_BITS : 0));
  return { best, candidates, awaitsSilence: ranking.awaitsSilence };
}
