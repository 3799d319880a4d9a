/** Runs the searches for a framing, and decides whether the evidence singles one out. */

import { isText } from "../text.ts";
import { Background } from "./background.ts";
import { proposeBinaryMarks } from "./binary_marks.ts";
import { findChains, proposeNoisy, rotations } from "./footing.ts";
import { findLeads, proposeLeads } from "./lengths.ts";

import { fingerprint, isUniform, type Proposal, reach, type Sample, sizesOf } from "./proposal.ts";
import { frameLength, ruleCost } from "./rule.ts";
import { proposeSizes } from "./sizes.ts";
import { proposeLines, proposeTextMarks } from "./text_marks.ts";
import { proposeValues } from "./values.ts";
import { type Candidate, type ContentWeigher, weigh } from "./weigh.ts";

/**
 * The evidence needed for frames that fill a whole stream, for those that fill what has come so far (which is asked
 * again and again), and for those that leave something over.
 */
const [ENOUGH, ENOUGH_SO_FAR, ENOUGH_OTHERWISE] = [9, 14, 32];

/** The evidence needed to say that the frames begin later, stop early or have noise between them. */
const ENOUGH_FOR_A_PART = 64;

/** The most that a greeting before the first frame may add to what could be the end of another. */
const PREAMBLE = 128;

/** How far the best must be ahead of any that cuts differently. */
const MARGIN = 3;

/** A sample longer than this is searched only for large frames. */
const SMALL_SAMPLE = 64 * 1024;

/** What a search found. */
export interface Verdict {
  /** The framing, if there is enough evidence for one. */
  best?: Candidate;
  /** All that had some, best first. */
  candidates: Candidate[];
}

/** Of proposals that cut alike, the one that says most comes first: a length that varies cannot be an accident. */
function preference({ kind, cut, text, rule }: Proposal): number {
  if (kind === "length" && (!isUniform(cut) || rule!.field.stage === "decimal")) return 4;
  return kind === "value"
    ? 3
    : kind === "mark" && text
    ? 2
    : kind === "length"
    ? 1
    : kind === "mark"
    ? 0
    : -1;
}

/** The simplest proposal of each kind for each way of cutting. */
function simplest(proposals: Proposal[]): Proposal[] {
  const kept = new Map<string, Proposal>();
  for (const proposal of proposals.filter(({ cut }) => cut.ends.length > 0)) {
    const key = `${proposal.kind} ${fingerprint(proposal.cut)}`;
    if (proposal.prior > (kept.get(key)?.prior ?? -Infinity)) kept.set(key, proposal);
  }
  return [...kept.values()];
}

/** Whether what the frames leave over at each end of the sample could be parts of others like them. */
function leavesLittle({ cut, rule }: Candidate, { bytes, ended }: Sample): boolean {
  const longest = sizesOf(cut).reduce((a, b) => Math.max(a, b));
  if (cut.starts[0] > 2 * longest + PREAMBLE) return false;
  if (cut.broken) return cut.starts[0] === 0;
  const unfinished = rule && !rule.magic ? frameLength(bytes, reach(cut), rule) ?? 0 : 0;
  return unfinished <= 4 * longest + 64 || (cut.starts[0] === 0 && !ended) || rule!.field.width > 2;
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
  const varies = new Set(sizesOf(cut)).size >= Math.min(frames / 2, 4);
  const isPlain = rule === undefined || ruleCost(rule) < 12;
  if (isPart) {
    const enough = lost || rule?.magic ? ENOUGH_OTHERWISE : ENOUGH_FOR_A_PART;
    const isCredible = lost || varies || (rule?.magic !== undefined && isPlain && !cut.broken);
    return isCredible && frames >= 3 && score >= Math.max(enough, 4 * frames);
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

function choose(candidates: Candidate[], sample: Sample): Candidate | undefined {
  const believable = candidates.filter((candidate) => isBelievable(candidate, sample));
  let [best] = believable;
  if (best === undefined) return undefined;
  // The scores are rough, and a stream that ends inside a frame is rare.
  const [top] = believable;
  if (sample.ended) best = believable.find(({ tiles, score }) => tiles && score > top.score * 0.6) ?? best;
  // Where messages go round a cycle, the whole cycle repeats even better than they do.
  for (const other of believable) {
    const isFiner = other.cut.ends.length > best.cut.ends.length;
    if (isFiner && isUniform(best.cut) && refines(other, best) && other.score > best.score * 0.4) {
      best = other;
    }
  }
  const key = fingerprint(best.cut);
  const alike = believable.filter(({ cut }) => fingerprint(cut) === key);
  const rival = believable.find((other) => !refines(best, other));
  if (rival && best === top && best.score - rival.score < MARGIN) return undefined;
  return alike.reduce((a, b) => preference(b) > preference(a) ? b : a);
}

/** The proposals so far, weighed. */
class Contest {
  candidates: Candidate[] = [];

  constructor(
    readonly background: Background,
    readonly sample: Sample,
    readonly weighContent: ContentWeigher,
  ) {}

  /** Adds proposals, and gives the best of all if the evidence singles one out. */
  enter(proposals: Proposal[]): Candidate | undefined {
    const { background, sample, weighContent } = this;
    this.candidates.push(
      ...simplest(proposals).map((proposal) => weigh(background, sample, proposal, weighContent)),
    );
    return choose(this.candidates.sort((a, b) => b.score - a.score), sample);
  }
}

/** Text has lines, unless it has something more deliberate. */
function searchText(contest: Contest, most: number): Candidate | undefined {
  const { background, sample } = contest;
  const lines = proposeLines(sample, most);
  const lengths = proposeLeads(background, findLeads(background, lines.length > 0 ? "digits" : "text"), most);
  const sizes = lines.length > 0 ? [] : proposeSizes(background, sample, most);
  const best = contest.enter([...lengths, ...sizes, ...proposeTextMarks(background, sample, most)]);
  if (best || lines.length === 0) return best;
  const others = contest.candidates.splice(0);
  const chosen = contest.enter(lines);
  contest.candidates.push(...others);
  return chosen;
}

function searchBinary(contest: Contest, most: number): Candidate | undefined {
  const { background, sample } = contest;
  const marks = proposeTextMarks(background, sample, most);
  let best = contest.enter([
    ...proposeLeads(background, findLeads(background, "binary"), most),
    ...(marks.length > 0 ? marks : proposeLines(sample, most)),
    ...proposeValues(sample, most),
    ...proposeSizes(background, sample, most),
  ]);
  const isWhole = best && !best.cut.broken && (best.tiles || !sample.ended);
  if (isWhole && (best!.tiles || !sample.lost) && best!.score > 4 * best!.cut.ends.length) return best;
  if (best?.tiles && !sample.lost) return best;

  best = contest.enter([
    ...(isWhole ? [] : proposeBinaryMarks(background, sample, most)),
    ...proposeNoisy(background, most),
    ...proposeLeads(background, findChains(background), most),
  ]);
  const leader = contest.candidates.find(({ rule, objection }) => rule && !objection);
  const mayBeTurned = leader && (sample.lost || !leader.tiles || leader.cut.starts[0] > 0);
  return mayBeTurned ? contest.enter(rotations(background, leader, most)) : best;
}

/** Works out where the messages of a sample begin and end. */
export function findFraming(sample: Sample, weighContent: ContentWeigher): Verdict {
  const { bytes } = sample;
  const most = bytes.length > SMALL_SAMPLE ? 2048 : Infinity;
  const contest = new Contest(new Background(bytes), sample, weighContent);
  const best = isText(bytes) ? searchText(contest, most) : searchBinary(contest, most);
  return { best, candidates: contest.candidates.filter(({ score }) => score > 0) };
}
