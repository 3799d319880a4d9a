/**
 * Decides whether the evidence singles out one framing. A confident wrong answer is the worst result.
 *
 * The highest score is where the choice starts, but related candidates share their evidence, so scores cannot tell
 * them apart. Two may follow the same lengths and differ in where they say a frame begins (shifts), or one may cut
 * each frame of the other into several (a finer and a coarser cut). Those cases are settled here by rules of their own.
 */

import { PROVEN_BITS } from "../../engine/stage/traits.ts";
import { hasEnoughEvidence, isExactWideChain, isPremature } from "./acceptance.ts";
import { endOfLastFrame, frameSizes, hashOfCut, hasOneSize, isNarrow, type Sample } from "./proposal.ts";
import { RULE_BITS, ruleCost } from "./rule_cost.ts";
import type { Candidate } from "./weigh.ts";

/** How far the best must be ahead of any candidate that cuts differently. */
const MARGIN_BITS = 3;

/** How many of their last frames must have the same sizes for one candidate to be a shift of another. */
const SHIFT_FRAMES = 9;

function costOf({ rule }: Candidate): number {
  return rule ? ruleCost(rule) : Infinity;
}

/** Whether the frames run from the first byte of the sample to its last. */
function fillsSample({ tiles, cut }: Candidate): boolean {
  return tiles && cut.starts[0] === 0;
}

/** Whether every boundary of `coarse` is one of `fine`. */
function refines(fine: Candidate, coarse: Candidate): boolean {
  const { ends } = fine.cut;
  let at = 0;
  return coarse.cut.ends.every((end) => {
    while (ends[at] < end) at++;
    return ends[at] === end;
  });
}

/** Whether two candidates come to cut frames of the same sizes, and differ only in where they say those begin. */
function isShiftOf(one: Candidate, other: Candidate): boolean {
  const [these, those] = [one, other].map(({ cut }) => frameSizes(cut).slice(-SHIFT_FRAMES));
  const follows = (a: number[], b: number[], lag: number) => a.slice(lag).every((size, at) => size === b[at]);
  return these.length === SHIFT_FRAMES && those.length === SHIFT_FRAMES &&
    [0, 1].some((lag) => follows(these, those, lag) || follows(those, these, lag));
}

/**
 * The score by which shifts are compared. They have the same columns, but for those that move out of view, so the
 * columns and most of the payloads' evidence are left out. Fitting the ends of the sample earns a bonus instead.
 */
function shiftScore(candidate: Candidate, lost: boolean): number {
  const { score, evidence, cut, rule, tiles, hasRegularFirstByte } = candidate;
  const hasUsualAdjust = rule === undefined || rule.adjust >= 0 ||
    (rule.adjust === -rule.field.width && rule.adjust !== -3);
  // Streams are cut off at the end far more often than at the start.
  const fitBits = cut.starts[0] > 0 ? (tiles ? 8 : 0) : tiles ? 24 : !lost && hasUsualAdjust ? 12 : 0;
  return score - evidence.columns - evidence.contents * 0.75 + fitBits + (hasRegularFirstByte ? 5 : 0);
}

/** The best of `top` and its shifts; undefined if they cannot be told apart. */
function bestShift(top: Candidate, candidates: Candidate[], lost: boolean): Candidate | undefined {
  const scoreOf = (candidate: Candidate) => shiftScore(candidate, lost);
  const isCloseShift = (other: Candidate) =>
    !other.objection && other.score > top.score / 2 && isShiftOf(top, other);
  const shifts = candidates.filter((other) => other === top || isCloseShift(other))
    .sort((a, b) => scoreOf(b) - scoreOf(a));
  const [best] = shifts;
  const runnerUp = shifts.find((other) => endOfLastFrame(other.cut) !== endOfLastFrame(best.cut));
  if (runnerUp && scoreOf(best) - scoreOf(runnerUp) < MARGIN_BITS / 2) return undefined;
  // A constant beside a length passes for a mark, if the sample begins inside a frame.
  const mayBeConstant = best.kind === "mark" && !best.text && !best.tiles && shifts.some(({ rule }) => rule);
  return mayBeConstant ? undefined : best;
}

/**
 * Whether `fine` only splits the messages that `coarse` cuts. Mostly it takes a constant in the header for a length, and
 * cuts a part of one size off each. Messages of two kinds that alternate look the same, but then `fine` has the cheaper
 * rule, and regular headers.
 */
function splitsMessagesOf(fine: Candidate, coarse: Candidate): boolean {
  const isFarFetched = fine.rule && costOf(fine) > costOf(coarse) + 2 * MARGIN_BITS &&
    isExactWideChain(coarse);
  if (isFarFetched && fine.cut.ends.length > coarse.cut.ends.length && refines(fine, coarse)) return true;
  if (!fine.rule || !coarse.rule || Math.abs(fine.cut.ends.length - 2 * coarse.cut.ends.length) > 1) {
    return false;
  }
  const sizes = frameSizes(fine.cut);
  const alternates = sizes.every((size, row) => row % 2 === 1 || size === sizes[0]) && !hasOneSize(fine.cut);
  if (!alternates || !refines(fine, coarse)) return false;
  // Any zeros in a header make an empty frame of it, so an empty first part counts against `fine`.
  const extraCost = costOf(fine) - costOf(coarse) + (sizes[0] === fine.head + fine.rule.adjust ? 3 : 0);
  if (extraCost > MARGIN_BITS) return true;
  // A wide length wins against a slightly cheaper rule too, if its headers are more regular or its score much higher.
  return coarse.rule.field.width > 1 &&
    ((extraCost > -3 && coarse.hasRegularFirstByte && !fine.hasRegularFirstByte) ||
      (extraCost > -4 && fine.score < 0.6 * coarse.score));
}

/** Whether the mark of `fine` only separates fields inside the messages that `coarse` cuts by their length. */
function separatesFieldsOf(fine: Candidate, coarse: Candidate): boolean {
  const { rule, cut } = coarse;
  return fine.kind === "mark" && rule !== undefined && !isNarrow(rule.field) && fillsSample(coarse) &&
    (rule.field.isText || (cut.ends.length >= 3 && !hasOneSize(cut))) && refines(fine, coarse);
}

/** Whether each frame of `coarse` is a cycle of the messages that `fine` cuts. A cycle is more regular than they are. */
function isCycleOf(coarse: Candidate, fine: Candidate): boolean {
  const fineCost = costOf(fine);
  const coarseCost = costOf(coarse);
  const isWeak = fine.score < 0.4 * coarse.score &&
    !(isExactWideChain(fine) && fineCost < coarseCost - MARGIN_BITS);
  if (fine.cut.ends.length < 1.5 * coarse.cut.ends.length || isWeak) return false;
  if (splitsMessagesOf(fine, coarse) || separatesFieldsOf(fine, coarse)) return false;
  // Where the cycles differ in size, their own length has proved itself, and `fine` must be clearly cheaper.
  const isContested = !hasOneSize(coarse.cut) && fine.score < 0.85 * coarse.score;
  const isCheaper = (fine.rule?.field.width ?? 0) > 1 && fineCost < coarseCost + (isContested ? -2.5 : 1);
  const isFixedCycle = hasOneSize(coarse.cut) && (hasOneSize(fine.cut) || fineCost < RULE_BITS.veryCommon);
  return (isCheaper || isFixedCycle) && refines(fine, coarse);
}

/** Of `best` and the candidates that cut more or less finely, the one whose frames are the messages. */
function bestGranularity(best: Candidate, accepted: Candidate[]): Candidate {
  for (const other of accepted) {
    if (splitsMessagesOf(best, other) || separatesFieldsOf(best, other)) best = other;
  }
  for (const other of accepted) if (isCycleOf(best, other)) best = other;
  return best;
}

/** Whether a candidate that was not chosen has so much evidence that `best` cannot be trusted. */
function isOutweighed(best: Candidate, candidates: Candidate[], { ended }: Sample): boolean {
  // A stronger and cheaper candidate that only lacks more bytes may yet prove right.
  const mayOvertake = (other: Candidate) =>
    !other.objection && !other.cut.broken && other.score > best.score + MARGIN_BITS &&
    costOf(other) < costOf(best) && other.cut.starts[0] === 0 && !isShiftOf(best, other) &&
    !refines(best, other);
  if (!ended && !best.tiles && candidates.some(mayOvertake)) return true;
  // The sample has a far stronger pattern than this partial fit, even if that pattern is no framing either.
  const isExact = fillsSample(best) && !best.rule?.magic;
  return best.rule !== undefined && !isExact && candidates[0].score > 4 * best.score;
}

/** Ranks candidates that cut alike by how much they explain. A length that varies cannot be an accident. */
function preference({ kind, cut, text, rule, prior }: Candidate): number {
  const isProven = rule !== undefined && (!hasOneSize(cut) || rule.field.isText);
  // A value may begin with its own length, as a BSON document does.
  const isProvenValue = kind === "value" && prior >= PROVEN_BITS;
  return [kind === "mark", kind === "length", text === true, kind === "value", isProven, isProvenValue]
    .lastIndexOf(true);
}

/** The framing that the evidence singles out, if it does. The candidates come best first. */
export function choose(candidates: Candidate[], sample: Sample): Candidate | undefined {
  let accepted = candidates.filter((candidate) => hasEnoughEvidence(candidate, sample));
  // Once varying wide lengths fit a whole stream exactly, only exact fits are considered.
  if (sample.ended && accepted.some((one) => isExactWideChain(one) && !hasOneSize(one.cut))) {
    accepted = candidates = accepted.filter(fillsSample);
  }
  const [top] = accepted;
  if (top === undefined) return undefined;
  let fittest = bestShift(top, candidates, sample.lost);
  if (fittest === undefined || !accepted.includes(fittest)) return undefined;
  // The scores are rough, and a stream that ends inside a frame is rare, so an exact fit wins with a lower score.
  if (sample.ended && !fittest.tiles) {
    fittest = accepted.find((other) => fillsSample(other) && other.score > top.score * 0.6) ?? fittest;
  }
  const best = bestGranularity(fittest, accepted);
  if (isOutweighed(best, candidates, sample)) return undefined;
  const runnerUp = accepted.find((other) => !refines(best, other) && !isShiftOf(best, other));
  if (runnerUp && best === top && best.score - runnerUp.score < MARGIN_BITS) return undefined;

  const hash = hashOfCut(best.cut);
  const sameCut = accepted.filter(({ cut }) => hashOfCut(cut) === hash);
  const chosen = sameCut.reduce((a, b) => preference(b) > preference(a) ? b : a);
  return isPremature(chosen, sample) ? undefined : chosen;
}
