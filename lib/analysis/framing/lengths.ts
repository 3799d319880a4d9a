/**
 * The search for a length field: every kind of field, at every offset, with every adjustment. Three sieves, each
 * finer and dearer than the last, bring some 25,000 rules down to a few.
 */

import type { Background } from "./background.ts";
import { chainEvidence } from "./chance.ts";
import { columnsGain } from "./columns.ts";
import { decimalFields } from "./fields.ts";
import {
  type Cut,
  endOfLastFrame,
  fingerprint,
  type LengthEncoding,
  type LengthRule,
  type Proposal,
} from "./proposal.ts";
import { frameLength, isHollow, MAX_ADJUST, MAX_AT, proposeRule, ruleCost, ruleFor, walk } from "./rule.ts";

/** How many frames the first sieve and the second look at. */
const [GLANCE, LOOK] = [10, 40];

const LOOK_COLUMNS = 24;

/** A rule this cheap is common enough to be weighed even if its frames look nothing alike. */
const COMMON = 10;

/**
 * Rules compete in heats, each of which has some places in the final. Otherwise the many chains that one byte makes
 * through regular data would crowd out the few that a wide field makes.
 */
const HEATS: { admits(rule: LengthRule): boolean; places: number }[] = [
  { admits: (rule) => ruleCost(rule) <= COMMON - 3, places: 1 },
  { admits: (rule) => ruleCost(rule) <= COMMON, places: 2 },
  { admits: ({ field }) => field.width > 2 || field.stage === "decimal", places: 2 },
  { admits: ({ field }) => field.width === 2, places: 2 },
  { admits: ({ field }) => field.width < 2, places: 2 },
];

/** How many leads enter a heat, and how many different cuts among them. */
const [HEAT_LEADS, HEAT_CUTS] = [64, 14];

/** How many of the rules that cut the first frames alike are followed further. */
const VARIANTS = 5;

/** How many rules are weighed only because they last. */
const LASTING = 2;

/** No likeness between two frames counts for more than this, so that among good chains the plainest rule leads. */
const MAX_LIKENESS = 12;

/** A rule, and where its first frame starts. */
export interface Lead {
  rule: LengthRule;
  from: number;
  /** What the first sieve made of it. */
  promise: number;
}

/** How alike the headers at two places are, with the last byte of the frames before them. */
function likeness({ bytes, surprise }: Background, one: number, other: number, columns: number): number {
  let bits = 0;
  for (let column = one > 0 ? -1 : 0; column < columns; column++) {
    const value = bytes[other + column];
    const step = value - bytes[one + column];
    if (step === 0) bits += surprise[value] - 1;
    else if (step === 1) bits += 3;
    else bits -= 0.15;
    if (bits >= MAX_LIKENESS) return MAX_LIKENESS;
  }
  return bits;
}

/** The first sieve: a rough score from the first few frames, or -Infinity for a rule that soon fails. */
export function glance(background: Background, rule: LengthRule, from: number): number {
  const { bytes } = background;
  const cost = ruleCost(rule);
  const columns = rule.at + (rule.field.width || 1) + 3;
  let [promise, previous, at] = [-cost, -1, from];
  for (let frames = 0; frames < GLANCE; frames++) {
    const length = frameLength(bytes, at, rule);
    if (length === undefined) break;
    if (length === 0 || at + length > bytes.length) {
      if (frames === 0 || (length === 0 && frames < 4)) return -Infinity;
      break;
    }
    if (previous >= 0) {
      promise += likeness(background, previous, at, Math.min(columns, length, at - previous));
    }
    if (frames === 3 && cost > COMMON + 3 && promise < 5 - cost) return -Infinity;
    // The wider a field, the less often it holds by chance a length that is not zero and yet fits.
    if (length > columns) promise += rule.field.width / 2;
    previous = at;
    at += length;
  }
  return at === bytes.length ? promise + 8 : promise;
}

function leadsOf(background: Background, field: LengthEncoding, at: number, leads: Lead[]): void {
  const first = field.read(background.bytes, at);
  if (first === undefined || !(first.value <= background.bytes.length)) return;
  const consider = (rule: LengthRule) => {
    // An empty first frame fits wherever there are zeros, so it is believed only of a common rule.
    const isBlank = first.value === 0 && (background.bytes[0] === 0 || field.width < 4);
    const promise = isBlank && ruleCost(rule) > COMMON + 3 ? -Infinity : glance(background, rule, 0);
    if (promise > -COMMON - 6) leads.push({ rule, from: 0, promise });
  };
  for (let adjust = -Math.min(at + first.width + 2, first.value); adjust <= MAX_ADJUST; adjust++) {
    consider(ruleFor(field, at, adjust));
  }
  if (field.width === 0) consider({ field, at, adjust: 0, total: true });
}

/** The rules with these fields, or with digits, that pass a glance. The fields may stand up to `furthest` bytes in. */
export function findLeads(
  background: Background,
  fields: readonly LengthEncoding[] | "digits",
  furthest = MAX_AT,
): Lead[] {
  const leads: Lead[] = [];
  for (let at = 0; at <= furthest; at++) {
    for (const field of fields === "digits" ? decimalFields(background.bytes, at) : fields) {
      leadsOf(background, field, at, leads);
    }
  }
  return leads;
}

/** Leads that cut the first frames alike, such as a wide field and its lowest byte. */
interface Group {
  leads: Set<Lead>;
  score: number;
  /** Whether most of the sample lies beyond the frames that were looked at. */
  isLong: boolean;
}

/** The second sieve: the columns of the first frames, less what they would give a little out of place. */
function look(background: Background, { rule }: Lead, cut: Cut): number {
  const gain = columnsGain(background, cut, { front: LOOK_COLUMNS });
  const chance = gain > 16 ? columnsGain(background, cut, { front: LOOK_COLUMNS, jitter: 4 }) : 0;
  const ending = cut.broken ? -16 : endOfLastFrame(cut) === background.bytes.length ? 8 : 0;
  return Math.max(gain - chance, chainEvidence(background.bytes, rule, cut)) +
    proposeRule(background, rule, cut).prior + ending;
}

/** The few leads that deserve full weighing, each followed through the sample for at most `most` frames. */
export function proposeLeads(background: Background, leads: Lead[], most: number): Proposal[] {
  const { bytes } = background;
  const groups = new Map<number, Group>();
  const finalists = new Set<Group>();
  leads.sort((a, b) => b.promise - a.promise);
  for (const { admits, places } of HEATS) {
    const heat = new Set<Group>();
    for (const lead of leads.filter(({ rule }) => admits(rule)).slice(0, HEAT_LEADS)) {
      const cut = walk(bytes, lead.rule, lead.from, LOOK);
      if (cut.ends.length === 0 || isHollow(bytes, lead.rule, cut)) continue;
      const key = fingerprint(cut);
      if (!groups.has(key) && heat.size >= HEAT_CUTS) continue;
      const group = groups.get(key) ??
        {
          leads: new Set(),
          score: look(background, lead, cut),
          isLong: endOfLastFrame(cut) < bytes.length / 4 && !cut.broken,
        };
      groups.set(key, group);
      group.leads.add(lead);
      heat.add(group);
    }
    for (const group of [...heat].sort((a, b) => b.score - a.score).slice(0, places)) finalists.add(group);
  }
  // A group that has shown little in all the frames of a look will not show more in the rest, which may be many.
  const ranked = [...finalists].sort((a, b) => b.score - a.score);
  return ranked.filter(({ score, isLong }, rank) =>
    !isLong || (rank < 3 && score > Math.max(ranked[0].score / 3, 4))
  )
    .flatMap(({ leads }) => [...leads].sort((a, b) => ruleCost(a.rule) - ruleCost(b.rule)).slice(0, VARIANTS))
    .map(({ rule, from }) => proposeRule(background, rule, walk(bytes, rule, from, most)));
}

/**
 * The plainest rules that hold all the way through the sample. The sieves may miss them, because a cycle of several
 * messages has better columns than the messages do.
 */
export function proposeLasting(
  background: Background,
  leads: Lead[],
  ended: boolean,
  most: number,
): Proposal[] {
  const { bytes } = background;
  const found = new Map<number, Proposal>();
  const plainest = leads.map(({ rule }) => ({ rule, cost: ruleCost(rule) }))
    .filter(({ cost }) => cost < (ended ? COMMON + 6 : COMMON)).sort((a, b) => a.cost - b.cost);
  let steps = 0;
  for (const { rule } of plainest) {
    const cut = walk(bytes, rule, 0, most);
    const lasts = ended ? endOfLastFrame(cut) === bytes.length : !cut.broken && rule.field.width > 2;
    if (lasts && cut.ends.length > 2 && !found.has(fingerprint(cut)) && !isHollow(bytes, rule, cut)) {
      found.set(fingerprint(cut), proposeRule(background, rule, cut));
    }
    if (found.size === LASTING || (steps += cut.ends.length) > bytes.length / 4 + 1024) break;
  }
  return [...found.values()];
}
