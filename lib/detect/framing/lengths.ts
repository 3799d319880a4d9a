/**
 * The search for a length field: every kind of field, at every offset, with every adjustment. Three sieves, each
 * finer and dearer than the last, bring some 25,000 rules down to a few.
 */

import type { Background } from "./background.ts";
import { columnsGain } from "./columns.ts";
import { decimalFields, INTEGER_FIELDS, VARINT_FIELD } from "./fields.ts";
import { type Cut, type Field, fingerprint, type LengthRule, type Proposal, reach } from "./proposal.ts";
import { frameLength, isHollow, MOST_ADJUST, MOST_AT, proposeRule, ruleCost, ruleFor, walk } from "./rule.ts";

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
  { admits: (rule) => ruleCost(rule) <= COMMON, places: 2 },
  { admits: ({ field }) => field.width > 2 || field.stage === "decimal", places: 2 },
  { admits: ({ field }) => field.width === 2, places: 2 },
  { admits: ({ field }) => field.width < 2, places: 2 },
];

/** How many leads enter a heat, and how many different cuts among them. */
const [HEAT_LEADS, HEAT_CUTS] = [64, 14];

/** No likeness between two frames counts for more than this, so that among good chains the plainest rule leads. */
const MOST_LIKENESS = 12;

/** A rule, and where its first frame starts. */
export interface Lead {
  rule: LengthRule;
  from: number;
  /** What the first sieve made of it. */
  promise: number;
}

/** How alike the headers at two places are. */
function likeness({ bytes, surprise }: Background, one: number, other: number, columns: number): number {
  let bits = 0;
  for (let column = 0; column < columns; column++) {
    const value = bytes[other + column];
    const step = value - bytes[one + column];
    if (step === 0) bits += surprise[value] - 1;
    else if (step === 1) bits += 3;
    else bits -= 0.15;
    if (bits >= MOST_LIKENESS) return MOST_LIKENESS;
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
    previous = at;
    at += length;
  }
  return at === bytes.length ? promise + 8 : promise;
}

function leadsOf(background: Background, field: Field, at: number, leads: Lead[]): void {
  const first = field.read(background.bytes, at);
  if (first === undefined || !(first.value <= background.bytes.length)) return;
  const consider = (rule: LengthRule) => {
    const promise = glance(background, rule, 0);
    if (promise > -COMMON - 6) leads.push({ rule, from: 0, promise });
  };
  for (let adjust = -Math.min(at + first.width + 2, first.value); adjust <= MOST_ADJUST; adjust++) {
    consider(ruleFor(field, at, adjust));
  }
  if (field.width === 0) consider({ field, at, adjust: 0, total: true });
}

/** The rules that pass a glance. In `text`, a binary length can only be the first byte; in lines, only `digits` are tried. */
export function findLeads(background: Background, among: "binary" | "text" | "digits"): Lead[] {
  const leads: Lead[] = [];
  for (let at = 0; at <= MOST_AT; at++) {
    const binary = among === "binary" || (among === "text" && at === 0)
      ? [...INTEGER_FIELDS, VARINT_FIELD]
      : [];
    for (const field of [...binary, ...decimalFields(background.bytes, at)]) {
      leadsOf(background, field, at, leads);
    }
  }
  return leads;
}

/** Leads that cut the first frames alike, such as a wide field and its lowest byte. */
interface Group {
  leads: Set<Lead>;
  score: number;
}

/** The second sieve: the columns of the first frames, less what they would give a little out of place. */
function look(background: Background, { rule }: Lead, cut: Cut): number {
  const gain = columnsGain(background, cut, { front: LOOK_COLUMNS });
  const chance = gain > 16 ? columnsGain(background, cut, { front: LOOK_COLUMNS, jitter: 4 }) : 0;
  const ending = cut.broken ? -16 : reach(cut) === background.bytes.length ? 8 : 0;
  return Math.max(gain - chance, 0) + proposeRule(background, rule, cut).prior + ending;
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
      const group = groups.get(key) ?? { leads: new Set(), score: look(background, lead, cut) };
      groups.set(key, group);
      group.leads.add(lead);
      heat.add(group);
    }
    for (const group of [...heat].sort((a, b) => b.score - a.score).slice(0, places)) finalists.add(group);
  }
  return [...finalists].flatMap(({ leads }) =>
    [...leads].sort((a, b) => ruleCost(a.rule) - ruleCost(b.rule)).slice(0, 6).map(({ rule, from }) =>
      proposeRule(background, rule, walk(bytes, rule, from, most))
    )
  );
}
