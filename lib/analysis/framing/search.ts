/** Runs the searches for a framing, the cheapest first, until one is singled out. */

import { isText } from "../text.ts";
import { Background } from "./background.ts";
import { proposeBinaryMarks } from "./binary_marks.ts";
import { choose } from "./choose.ts";
import { NARROW_FIELDS, WIDE_FIELDS } from "./fields.ts";
import { findChains, proposeNoisy, rotations } from "./resync.ts";
import { findLeads, proposeLasting, proposeLeads } from "./lengths.ts";
import { fingerprint, type Proposal, type Sample, variety } from "./proposal.ts";
import { proposeSizes } from "./sizes.ts";
import { proposeLines, proposeTextMarks } from "./text_marks.ts";
import { proposeValues } from "./values.ts";
import { type Candidate, type ContentWeigher, weigh } from "./weigh.ts";

/** A sample longer than this is searched only for large frames. */
const SMALL_SAMPLE = 64 * 1024;

/** With this much evidence for a decimal length, it is too early to settle for lines. */
const PROMISING = 24;

/** What a search found. */
export interface SearchResult {
  /** The framing, if there is enough evidence for one. */
  best?: Candidate;
  /** All that had some, best first. */
  candidates: Candidate[];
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
    // One byte of a wide length cuts as the whole does, and only the simpler of the two is kept.
    const all = simplest([...this.candidates, ...proposals]);
    this.candidates = all.map((proposal) =>
      "score" in proposal ? proposal as Candidate : weigh(background, sample, proposal, weighContent)
    );
    return choose(this.candidates.sort((a, b) => b.score - a.score), sample);
  }
}

/** Text has lines, unless it has something more deliberate. */
function searchText(contest: Contest, most: number): Candidate | undefined {
  const { background, sample } = contest;
  const lines = proposeLines(sample, most);
  const hasLines = lines.length > 0;
  const leads = [
    ...findLeads(background, "digits"),
    ...(hasLines ? [] : findLeads(background, NARROW_FIELDS, 0)),
  ];
  // Lines that repeat have numbers that repeat, and some adjustment makes any of them their length.
  const counts = ({ cut, rule }: Proposal) => !hasLines || variety(cut) > 0.3 || Math.abs(rule!.adjust) <= 4;
  const best = contest.enter([
    ...proposeLeads(background, leads, most).filter(counts),
    ...(hasLines ? [] : proposeSizes(background, sample, most)),
    ...proposeTextMarks(background, sample, most),
  ]);
  const isPromising = ({ stage, cut, score, objection }: Candidate) =>
    stage === "decimal" && !cut.broken && !objection && score > PROMISING && cut.ends.length < 16;
  if (best || !hasLines || (!sample.ended && contest.candidates.some(isPromising))) return best;
  const others = contest.candidates.splice(0);
  const chosen = contest.enter(lines);
  contest.candidates.push(...others);
  return chosen;
}

/** Whether a framing accounts for all of the sample, with at least this much evidence in each frame. */
function isComplete(
  best: Candidate | undefined,
  { ended, lost, readEnds: pauses }: Sample,
  bits: number,
): boolean {
  if (best === undefined || best.cut.broken) return false;
  return (best.tiles || (!ended && !lost && pauses.length === 0)) && best.score > bits * best.cut.ends.length;
}

function searchBinary(contest: Contest, most: number): Candidate | undefined {
  const { background, sample } = contest;
  const wide = findLeads(background, WIDE_FIELDS);
  let best = contest.enter([
    ...proposeLeads(background, wide, most),
    ...proposeLasting(background, wide, sample.ended, most),
  ]);
  if (isComplete(best, sample, 6) && best!.cut.ends.length >= 8 && variety(best!.cut) > 0.5) return best;

  const marks = proposeTextMarks(background, sample, most);
  best = contest.enter([
    ...proposeLeads(
      background,
      [...findLeads(background, NARROW_FIELDS), ...findLeads(background, "digits")],
      most,
    ),
    ...(marks.length > 0 ? marks : proposeLines(sample, most)),
    ...proposeValues(sample, most),
    ...proposeSizes(background, sample, most),
  ]);
  if (isComplete(best, sample, best?.tiles && !sample.lost ? 0 : 4)) return best;

  best = contest.enter([
    ...(isComplete(best, sample, 0) ? [] : proposeBinaryMarks(background, sample, most)),
    ...proposeNoisy(background, most),
    ...proposeLeads(background, findChains(background, sample.lost), most),
  ]);
  const chains = contest.candidates.filter(({ rule, cut }) => rule && !rule.magic && !cut.broken);
  const leader = chains.find(({ rule, score }) => rule!.field.width > 1 && score > chains[0].score / 2) ??
    chains[0];
  const mayBeTurned = leader && (sample.lost || !leader.tiles || leader.cut.starts[0] > 0);
  return mayBeTurned ? contest.enter(rotations(background, sample, leader, most)) : best;
}

/** Works out where the messages of a sample begin and end. */
export function findFraming(sample: Sample, weighContent: ContentWeigher): SearchResult {
  const { bytes } = sample;
  const most = bytes.length > SMALL_SAMPLE ? 2048 : Infinity;
  const contest = new Contest(new Background(bytes), sample, weighContent);
  const best = isText(bytes) ? searchText(contest, most) : searchBinary(contest, most);
  return { best, candidates: contest.candidates.filter(({ score, tiles }) => score > (tiles ? -8 : 0)) };
}
