/** Decides whether the evidence singles out one framing. A confident wrong answer is the worst result. */

import { fingerprint, isUniform, reach, type Sample, sizesOf, variety } from "./proposal.ts";
import { frameLength, ruleCost } from "./rule.ts";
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

/** How far the best must be ahead of any that cuts differently. */
const MARGIN = 3;

/** Whether what the frames leave over at each end of the sample could be parts of others like them. */
function leavesLittle({ cut, rule }: Candidate, { bytes, ended, lost }: Sample): boolean {
  const sizes = sizesOf(cut).sort((a, b) => a - b);
  const [long, longest] = [sizes[Math.floor(sizes.length * 0.85)], sizes.at(-1)!];
  if (cut.starts[0] > (lost ? 2 * longest : long) + PREAMBLE) return false;
  if (cut.broken) return cut.starts[0] === 0 && rule!.field.width > 1;
  const unfinished = rule && !rule.magic ? frameLength(bytes, reach(cut), rule) ?? 0 : 0;
  return unfinished <= 4 * long + 64 || (cut.starts[0] === 0 && (!ended || rule!.field.width > 3));
}

function isBelievable(candidate: Candidate, sample: Sample): boolean {
  const { cut, kind, rule, score, tiles, text, objection, evidence } = candidate;
  const { bytes, ended, lost } = sample;
  const frames = cut.ends.length;
  if (objection) return false;
  const isPart = cut.broken || cut.starts[0] > 0 || rule?.magic !== undefined;
  if (!isPart && (tiles || (kind === "mark" && text))) return score >= (ended ? ENOUGH : ENOUGH_SO_FAR);
  if (!leavesLittle(candidate, sample)) return false;
  // Any table passes for frames of one size, so with less than a perfect fit the lengths must vary, or be plain.
  const varies = variety(cut) >= 0.4;
  const isPlain = rule === undefined || ruleCost(rule) < 11;
  if (isPart) {
    const enough = lost || rule?.magic ? ENOUGH_OTHERWISE : ENOUGH_FOR_A_PART;
    const isCredible = lost || varies || (rule?.magic !== undefined && isPlain && !cut.broken);
    return isCredible && frames >= 3 && score >= Math.max(enough, (rule?.magic ? 7 : 4) * frames);
  }
  const hasContents = evidence.contents > 0 || kind === "value";
  return score >= Math.max(ENOUGH_OTHERWISE, frames) && (frames >= 3 || hasContents) &&
    (varies || isPlain || !ended) && reach(cut) >= bytes.length / 4;
}

/** Whether every boundary of `coarse` is one of `fine`. */
function refines(fine: Candidate, coarse: Candidate): boolean {
  const ends = new Set(fine.cut.ends);
  return coarse.cut.ends.every((end) => ends.has(end));
}

/** Whether two candidates come to cut frames of the same sizes, and differ only in where they say those begin. */
function isRotation(one: Candidate, other: Candidate): boolean {
  const [these, those] = [one, other].map(({ cut }) => sizesOf(cut).slice(-9));
  const follows = (a: number[], b: number[], lag: number) => a.slice(lag).every((size, at) => size === b[at]);
  return these.length === 9 && those.length === 9 &&
    [0, 1].some((lag) => follows(these, those, lag) || follows(those, these, lag));
}

/** Rotations have the same columns, give or take those that fall out of view, so the rest must decide. */
function ownMerit({ score, evidence, cut, kind }: Candidate): number {
  const isNeat = cut.starts[0] === 0 && (kind !== "length" || isUniform(cut));
  return score - evidence.columns - evidence.contents / 2 + (isNeat ? 16 : 0);
}

/** Of candidates that cut alike, the one that says most is best: a length that varies cannot be an accident. */
function preference({ kind, cut, text, stage }: Candidate): number {
  const isProven = kind === "length" && (!isUniform(cut) || stage === "decimal");
  return [kind === "mark", kind === "length", text === true, kind === "value", isProven].lastIndexOf(true);
}

/** The framing that the evidence singles out, if it does. The candidates come best first. */
export function choose(candidates: Candidate[], sample: Sample): Candidate | undefined {
  const believable = candidates.filter((candidate) => isBelievable(candidate, sample));
  const [top] = believable;
  if (top === undefined) return undefined;
  let best = believable.filter((other) => other === top || isRotation(top, other))
    .reduce((a, b) => ownMerit(b) > ownMerit(a) ? b : a);
  // The scores are rough, and a stream that ends inside a frame is rare.
  if (sample.ended && !best.tiles) {
    best = believable.find(({ tiles, score }) => tiles && score > top.score * 0.6) ?? best;
  }
  // Where messages go round a cycle, the whole cycle repeats even better than they do.
  for (const other of believable) {
    const isFiner = other.cut.ends.length > best.cut.ends.length;
    if (isFiner && isUniform(best.cut) && refines(other, best) && other.score > best.score * 0.4) {
      best = other;
    }
  }
  const rival = believable.find((other) => !refines(best, other) && !isRotation(best, other));
  if (rival && best === top && best.score - rival.score < MARGIN) return undefined;
  const key = fingerprint(best.cut);
  return believable.filter(({ cut }) => fingerprint(cut) === key).reduce((a, b) =>
    preference(b) > preference(a) ? b : a
  );
}
