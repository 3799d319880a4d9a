/**
 * The known ways in which a wrong framing scores well. Zeros, tables, audio and repeated blocks are all regular, and
 * some length rule will follow any of them. Each check here recognises one such case and says so in words, which
 * `auto` shows beside the candidate. The more unusual a rule is, the more checks it has to pass.
 */

import type { BackgroundModel } from "./background.ts";
import { columnsGain } from "./columns.ts";
import { areIdentical, areRecords } from "./fixed_size.ts";
import {
  beginInsideRuns,
  containSignature,
  hasOddFirstFrame,
  hasRegularColumn,
  onlyOneSizeBeginsAlike,
} from "./header_checks.ts";
import { isAudio } from "./periodic.ts";
import { hasOneSize, type Proposal, sizeVariety } from "./proposal.ts";
import { hasManyEmptyFrames } from "./rule.ts";
import { RULE_BITS, ruleCost } from "./rule_cost.ts";

/** Whether the headers are regular all through the sample, and not just where a chain has run into a table. */
function isRegularThroughout(background: BackgroundModel, { cut, head }: Proposal): boolean {
  const frames = cut.ends.length;
  // Up to 6 stretches of 8 to 32 frames, spread evenly.
  const parts = Math.min(frames >> 3, 6);
  if (parts < 2) return true;
  const size = Math.min(Math.floor(frames / parts), 32);
  const gains = Array.from({ length: parts }, (_, part) => {
    const from = Math.floor(part * (frames - size) / (parts - 1));
    return columnsGain(background, cut, { from, to: from + size, front: head + 4 }) / size;
  });
  // The worst stretch must save about a quarter of what the best does, or else 6 bits a frame.
  return Math.min(...gains) >= Math.min(Math.max(...gains) / 4 - 1, 6);
}

/** Any byte can be read as a length, so something beside the chain itself has to speak for the rule. */
function isCorroborated(
  bytes: Uint8Array,
  { cut, rule, head }: Proposal,
  tiles: boolean,
  contents: number,
): boolean {
  const { width, isText } = rule!.field;
  const isUsualRule = ruleCost(rule!) < RULE_BITS.unusual;
  const hasRegularHeader = hasRegularColumn(bytes, cut, head + 2) && !areIdentical(bytes, cut);
  // A wave repeats, so a chain through audio soon settles on one size.
  const cannotBeAudio = cut.starts[0] === 0 && cut.ends.length >= 8 &&
    (isText ? tiles : hasRegularHeader && sizeVariety(cut) > 0.7);
  if (!cannotBeAudio && isAudio(bytes)) {
    return isUsualRule && !rule!.magic && width > 1 && (tiles || hasRegularHeader || width > 3);
  }
  const isLongAndVaried = width > 1 && cut.starts[0] === 0 && cut.ends.length >= 24 && sizeVariety(cut) > 0.7;
  return hasRegularHeader || tiles || contents > 0 || width > 2 || isUsualRule || isLongAndVaried;
}

/**
 * Whether the frames repeat only because the sample is one block of noise over and over, as any chain through it comes
 * to do. Real messages fill the block exactly, with a length field that chance would not give.
 */
function followsRepeatedNoise(background: BackgroundModel, { kind, cut, rule }: Proposal): boolean {
  const period = rule || kind === "fixed" ? background.noisePeriod : 0;
  if (period === 0) return false;
  const framesInBlock = cut.ends.indexOf(cut.starts[0] + period) + 1;
  if (rule === undefined || framesInBlock === 0) return framesInBlock < 8;
  const { width, isText } = rule.field;
  const isFamiliar = width > 1 && cut.starts[0] === 0 && ruleCost(rule) < RULE_BITS.familiar;
  return !(isFamiliar || width > 2 || isText);
}

/** Why a proposal cannot be the framing; undefined if nothing is known against it. `contents` is in bits. */
export function objectionTo(
  background: BackgroundModel,
  proposal: Proposal,
  tiles: boolean,
  contents: number,
): string | undefined {
  const { bytes } = background;
  const { cut, rule, head } = proposal;
  if (followsRepeatedNoise(background, proposal)) return "it only goes round a block of noise that repeats";
  if (rule === undefined) return undefined;
  const cost = ruleCost(rule);
  if (hasManyEmptyFrames(bytes, rule, cut)) return "many of its lengths are zero";
  if (beginInsideRuns(bytes, cut, head + 8)) return "its lengths are only bytes of a long run";
  if (cut.ends.length > 1 && hasOneSize(cut) && cost > RULE_BITS.rare) {
    // Any number in a line of text is the line's length, if enough is taken off it.
    const isContrived = rule.field.isText && rule.adjust < 0;
    if (isContrived || !areRecords(bytes, cut)) return "its length never changes, and may be any constant";
  }
  const isDoubtful = !tiles && cost > RULE_BITS.simple;
  // A chain of one-byte lengths can start anywhere, happen on the real frames, and then fill the sample too.
  const mayHaveConverged = rule.field.width < 2 && rule.at > 1 && hasOddFirstFrame(bytes, cut, rule.at);
  if (mayHaveConverged || (isDoubtful && hasOddFirstFrame(bytes, cut, head + 4))) {
    return "its first frame is unlike the others";
  }
  if (rule.field.width < 2 && cost > RULE_BITS.familiar && onlyOneSizeBeginsAlike(bytes, cut)) {
    return "only its frames of one size begin alike";
  }
  if (cost > RULE_BITS.unusual && containSignature(bytes, cut)) return "its frames hold more headers inside";
  if (!isCorroborated(bytes, proposal, tiles, contents)) return "no byte of its header is constant or counts";
  // A chain of wide lengths that is out of step soon reads an impossible one, so it cannot fill the sample.
  const isCertain = rule.field.width > 2 && tiles && cut.starts[0] === 0;
  return isCertain || isRegularThroughout(background, proposal)
    ? undefined
    : "its headers agree in only a part of the sample";
}
