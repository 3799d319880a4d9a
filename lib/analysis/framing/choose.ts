/** Decides whether the evidence singles out one framing. A confident wrong answer is the worst result. */

import {
  type Cut,
  endOfLastFrame,
  fingerprint,
  isUniform,
  type Sample,
  sizesOf,
  variety,
} from "./proposal.ts";
import { frameLength, ruleCost } from "./rule.ts";
import { isPeriodic } from "./sizes.ts";
import type { Candidate } from "./weigh.ts";

/**
 * The evidence needed for frames that fill a whole stream, for those that fill what has come so far (which is asked
 * again and again), and for those that leave something over.
 */
const [ENOUGH, ENOUGH_SO_FAR, ENOUGH_OTHERWISE] = [8, 14, 32];

/** The evidence needed to say that the frames begin later, stop early or have noise between them. */
const ENOUGH_FOR_A_PART = 64;

/** The most that a greeting before the first frame may add to what could be the end of another. */
const PREAMBLE = 128;

/** A live sample of this size is judged as a file would be. */
const AMPLE = 16 * 1024;

/** A length rule that costs less than this is one that many protocols have. */
const PLAIN = 11.5;

/** How far the best must be ahead of any that cuts differently. */
const MARGIN = 3;

/** Whether what the frames leave over at each end of the sample could be parts of others like them. */
function leavesLittle({ cut, rule }: Candidate, { bytes, ended, lost }: Sample): boolean {
  const sizes = Int32Array.from(sizesOf(cut)).sort();
  const [long, longest] = [sizes[Math.floor(sizes.length * 0.85)], sizes.at(-1)!];
  if (cut.starts[0] > (lost ? 2 * longest : long) + PREAMBLE) return false;
  if (cut.broken) return cut.starts[0] === 0 && rule!.field.width > 1;
  const unfinished = rule && !rule.magic ? frameLength(bytes, endOfLastFrame(cut), rule) ?? 0 : 0;
  return unfinished <= 4 * long + 64 || (cut.starts[0] === 0 && (!ended || rule!.field.width > 3));
}

/**
 * Whether more of a live stream should be seen first. The lists and fields inside a few messages pass for frames,
 * but those do not end where the reads do, time after time.
 */
function isPremature(candidate: Candidate, sample: Sample): boolean {
  const { cut, rule, kind, stage, text, tiles, score, evidence } = candidate;
  const { bytes, ended, readEnds: pauses, arriving } = sample;
  if (ended || (pauses.length === 0 && !arriving) || bytes.length >= AMPLE) return false;
  const frames = cut.ends.length;
  if (kind === "mark" && text) {
    const mayBeFields = stage === "delimiter" && bytes[cut.ends[0] - 1] !== 0 && pauses.length < 4 &&
      frames >= 4 * pauses.length && frames < 64;
    return mayBeFields || (stage !== "lines" && frames < 3 && (!tiles || (arriving && frames < 2)));
  }
  if (arriving && score < ENOUGH_OTHERWISE) return true;
  if (kind === "value") return false;
  const ends = new Set(cut.ends);
  const hits = pauses.filter((pause) => ends.has(pause)).length;
  const isPlain = rule !== undefined && ruleCost(rule) < PLAIN && cut.starts[0] === 0;
  const isWide = isPlain && (rule.field.width > 1 || rule.field.stage === "decimal");
  // While all frames have one size, any constant byte passes for their length.
  const isObvious = isWide && ruleCost(rule) < PLAIN - 2;
  if (frames > 1 && frames < 16 && isUniform(cut) && !isObvious) return true;
  if (hits >= (isPlain || (rule?.field.width ?? 0) > 1 ? 3 : 8) && hits >= pauses.length / 3) return false;
  if (
    isPlain && tiles && hits >= pauses.length / 2 &&
    (frames === hits || (isWide && variety(cut) > 0 && (isObvious || evidence.contents > 0)))
  ) return false;
  const isVaried = new Set(sizesOf(cut)).size >= Math.max(5, 0.7 * frames);
  if (isVaried && isThorough(candidate) && hits === pauses.length) return false;
  return !(isPlain && frames >= 4 && evidence.contents >= 24 && (isWide || tiles || pauses.length === 0)) &&
    !(frames >= 8 && variety(cut) >= 0.5 && isWide);
}

/** Noise comes in all lengths. Gaps of one length are just the rest of some records. */
function hasIrregularNoise({ starts, ends }: Cut): boolean {
  const gaps = starts.slice(1).map((start, row) => start - ends[row]);
  return new Set(gaps).size > 2 && gaps.filter((gap) => gap % 4 !== 0).length > gaps.length / 8;
}

/** Whether frames that do not fill the sample are more likely a piece of a table or of a tone. */
function isScrap(
  { cut, rule, tiles, isLed, evidence }: Candidate,
  { bytes, ended, readEnds: pauses }: Sample,
): boolean {
  const isLate = cut.starts[0] > 0;
  if (pauses.length > 0 || !(ended || isLate)) return false;
  if (isPeriodic(bytes)) return true;
  const hasSign = isLed || evidence.contents >= 24 || rule === undefined;
  return ended && !tiles && !hasSign && (isLate || variety(cut) < 0.1);
}

function isBelievable(candidate: Candidate, sample: Sample): boolean {
  const { cut, kind, rule, score, tiles, text, objection, evidence } = candidate;
  const { bytes, ended, lost } = sample;
  const frames = cut.ends.length;
  if (objection) return false;
  const isPlain = rule === undefined || ruleCost(rule) < PLAIN;
  const isNarrow = rule !== undefined && rule.field.width < 2 && rule.field.stage !== "decimal" &&
    !rule.magic;
  const isPart = cut.broken || cut.starts[0] > 0 || rule?.magic !== undefined;
  if (!isPart && (tiles || (kind === "mark" && text))) {
    const isTelling = rule !== undefined && rule.field.width > 1 && isPlain;
    // Bytes before a length are there for a reason, which more frames should show more of.
    const due = isNarrow && rule.at > 0 ? frames / 2 : 0;
    return score >= Math.max(ended || isTelling ? ENOUGH : ENOUGH_SO_FAR, due + 2);
  }
  if (!leavesLittle(candidate, sample) || (!lost && isScrap(candidate, sample))) return false;
  // One byte makes a chain through anything, so a stream that it does not fill needs a plain rule and a clear start.
  if (isNarrow && ended && !lost && !(isPlain && (candidate.isLed || evidence.contents >= 24))) return false;
  // Any table passes for frames of one size, so with less than a perfect fit the lengths must vary, or be plain.
  const varies = variety(cut) >= 0.4;

  const isSure = (varies || new Set(sizesOf(cut)).size > 2) && (rule?.field.width ?? 0) > 3 &&
    ruleCost(rule!) < PLAIN + 2;

  if (isPart) {
    const enough = lost || (isSure && tiles) || (isPlain && (rule?.magic || (tiles && !isNarrow)))
      ? ENOUGH_OTHERWISE
      : ENOUGH_FOR_A_PART;
    const isCredible = lost || varies || (isSure && tiles) ||
      (tiles && isPlain && frames < 1024 && candidate.isLed) ||
      (rule?.magic !== undefined && hasIrregularNoise(cut));
    return isCredible && frames >= 3 &&
      score >= Math.max(enough, (rule?.magic ? 7 : isSure && tiles ? 2 : 4) * frames);
  }
  const hasContents = evidence.contents > 0 || kind === "value";
  return score >= Math.max(ENOUGH_OTHERWISE, frames) && (frames >= 3 || hasContents) &&
    (varies || !ended || (isPlain && (rule?.field.width ?? 2) > 1)) &&
    (endOfLastFrame(cut) >= bytes.length / 4 || (isSure && !ended && frames >= 8));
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
function isRotation(one: Candidate, other: Candidate): boolean {
  const [these, those] = [one, other].map(({ cut }) => sizesOf(cut).slice(-9));
  const follows = (a: number[], b: number[], lag: number) => a.slice(lag).every((size, at) => size === b[at]);
  return these.length === 9 && those.length === 9 &&
    [0, 1].some((lag) => follows(these, those, lag) || follows(those, these, lag));
}

/** Rotations have the same columns, give or take those that fall out of view, so the rest must decide. */
function ownMerit({ score, evidence, cut, rule, tiles, isLed }: Candidate, lost: boolean): number {
  // Streams are cut off at the end far more often than at the start.
  const isUsual = !lost &&
    (rule === undefined || rule.adjust >= 0 || rule.adjust === -rule.field.width && rule.adjust !== -3);
  const beginning = cut.starts[0] > 0 ? (tiles ? 8 : 0) : tiles ? 24 : isUsual ? 12 : 0;
  return score - evidence.columns - evidence.contents * 0.75 + beginning + (isLed ? 5 : 0);
}

/** Of candidates that cut alike, the one that says most is best: a length that varies cannot be an accident. */
function preference({ kind, cut, text, stage }: Candidate): number {
  const isProven = kind === "length" && (!isUniform(cut) || stage === "decimal");
  return [kind === "mark", kind === "length", text === true, kind === "value", isProven].lastIndexOf(true);
}

/** Whether a wide length by a common rule leads from the first byte to the last, which hardly happens by chance. */
function isThorough({ cut, rule, tiles }: Candidate): boolean {
  return rule !== undefined && rule.field.width > 1 && !rule.magic && ruleCost(rule) < PLAIN + 2 &&
    tiles && cut.starts[0] === 0 && cut.ends.length >= 4;
}

function costOf({ rule }: Candidate): number {
  return rule ? ruleCost(rule) : Infinity;
}

/**
 * Whether `fine` only cuts a piece of one size off each frame of `coarse`, as a constant in its header would. Messages
 * of two kinds that take turns look the same, but their rule is the plainer, and their headers are alike.
 */
function onlySplits(fine: Candidate, coarse: Candidate): boolean {
  const isFarFetched = fine.rule && costOf(fine) > costOf(coarse) + 2 * MARGIN && isThorough(coarse);
  if (isFarFetched && fine.cut.ends.length > coarse.cut.ends.length && refines(fine, coarse)) return true;
  if (!fine.rule || !coarse.rule || Math.abs(fine.cut.ends.length - 2 * coarse.cut.ends.length) > 1) {
    return false;
  }
  const sizes = sizesOf(fine.cut);
  const isHalf = sizes.every((size, row) => row % 2 === 1 || size === sizes[0]) && !isUniform(fine.cut);
  if (!isHalf || !refines(fine, coarse)) return false;
  // Any zeros in a header make an empty frame of it.
  const dearer = costOf(fine) - costOf(coarse) + (sizes[0] === fine.head + fine.rule.adjust ? 3 : 0);
  return dearer > MARGIN || coarse.rule.field.width > 1 &&
      (dearer > -3 && coarse.isLed && !fine.isLed || dearer > -4 && fine.score < 0.6 * coarse.score);
}

/** Whether a mark only parts the fields of messages that have a length. */
function areFieldsOf(marked: Candidate, counted: Candidate): boolean {
  const { rule, cut, tiles } = counted;
  return marked.kind === "mark" && rule !== undefined &&
    (rule.field.width > 1 || rule.field.stage === "decimal") &&
    tiles && cut.starts[0] === 0 && cut.ends.length >= 3 && !isUniform(cut) && refines(marked, counted);
}

/** Whether each frame of `coarse` is a round of messages that `fine` cuts. The round repeats better than they do. */
function isCycleOf(coarse: Candidate, fine: Candidate): boolean {
  const [cost, other] = [costOf(fine), costOf(coarse)];
  const isWeak = fine.score < 0.4 * coarse.score && !(isThorough(fine) && cost < other - MARGIN);
  if (fine.cut.ends.length < 1.5 * coarse.cut.ends.length || isWeak) return false;
  if (onlySplits(fine, coarse) || areFieldsOf(fine, coarse)) return false;
  // Where the rounds differ in size their own length has proved itself, and must be beaten clearly.
  const isContested = !isUniform(coarse.cut) && fine.score < 0.85 * coarse.score;
  const isPlainer = (fine.rule?.field.width ?? 0) > 1 && cost < other + (isContested ? -2.5 : 1);
  const isEven = isUniform(coarse.cut) && (isUniform(fine.cut) || cost < PLAIN - 3);
  return (isPlainer || isEven) && refines(fine, coarse);
}

/** Of framings that cut the same stream more and less finely, the one whose frames are the messages. */
function properGrain(best: Candidate, believable: Candidate[]): Candidate {
  for (const other of believable) if (onlySplits(best, other) || areFieldsOf(best, other)) best = other;
  for (const other of believable) if (isCycleOf(best, other)) best = other;
  return best;
}

/** The framing that the evidence singles out, if it does. The candidates come best first. */
export function choose(candidates: Candidate[], sample: Sample): Candidate | undefined {
  let believable = candidates.filter((candidate) => isBelievable(candidate, sample));
  if (sample.ended && believable.some((one) => isThorough(one) && !isUniform(one.cut))) {
    believable = candidates = believable.filter(({ tiles, cut }) => tiles && cut.starts[0] === 0);
  }
  const [top] = believable;
  if (top === undefined) return undefined;
  const merit = (candidate: Candidate) => ownMerit(candidate, sample.lost);
  const turns = candidates.filter((other) =>
    other === top || (!other.objection && other.score > top.score / 2 && isRotation(top, other))
  )
    .sort((a, b) => merit(b) - merit(a));
  let [best] = turns;
  const runnerUp = turns.find((other) => endOfLastFrame(other.cut) !== endOfLastFrame(best.cut));
  if (!believable.includes(best) || (runnerUp && merit(best) - merit(runnerUp) < MARGIN / 2)) {
    return undefined;
  }
  // A constant beside a length passes for a mark, if the sample begins inside a frame.
  if (best.kind === "mark" && !best.text && !best.tiles && turns.some(({ rule }) => rule)) return undefined;
  // The scores are rough, and a stream that ends inside a frame is rare.
  if (sample.ended && !best.tiles) {
    const fits = (other: Candidate) =>
      other.tiles && other.cut.starts[0] === 0 && other.score > top.score * 0.6;
    best = believable.find(fits) ?? best;
  }
  best = properGrain(best, believable);
  // A stronger reading that only lacks more bytes may yet prove right.
  const outweighs = (other: Candidate) =>
    !other.objection && !other.cut.broken && other.score > best.score + MARGIN &&
    costOf(other) < costOf(best) &&
    other.cut.starts[0] === 0 && !isRotation(best, other) && !refines(best, other);
  if (!sample.ended && !best.tiles && candidates.some(outweighs)) return undefined;
  // The sample has a far stronger pattern than this, even if that is no framing either.
  const isWhole = best.tiles && best.cut.starts[0] === 0 && !best.rule?.magic;
  if (best.rule && !isWhole && candidates[0].score > 4 * best.score) return undefined;
  const rival = believable.find((other) => !refines(best, other) && !isRotation(best, other));
  if (rival && best === top && best.score - rival.score < MARGIN) return undefined;
  const key = fingerprint(best.cut);
  const alike = believable.filter(({ cut }) => fingerprint(cut) === key);
  const chosen = alike.reduce((a, b) => preference(b) > preference(a) ? b : a);
  return isPremature(chosen, sample) ? undefined : chosen;
}
