/**
 * The search for a length field: every encoding, at every offset, with every adjustment. That is some 25,000 rules,
 * so they go through three passes, each more expensive than the last:
 *
 * 1. `screenRule` follows every rule for a few frames, and compares each header with the one before.
 * 2. `proposeBestRules` weighs the columns of a few dozen frames, for the best rules of each class.
 * 3. The few that remain are followed through the whole sample, and become proposals for `weigh.ts`.
 */

import type { BackgroundModel } from "./background.ts";
import { chainEvidence } from "./chain_evidence.ts";
import { columnsGain } from "./columns.ts";
import { decimalFields, GIT_FIELD, HEX_FIELDS } from "./fields.ts";
import {
  type Cut,
  endOfLastFrame,
  hashOfCut,
  type LengthEncoding,
  type LengthRule,
  type Proposal,
} from "./proposal.ts";
import {
  cutByRule,
  frameLength,
  hasManyEmptyFrames,
  MAX_ADJUST_BYTES,
  MAX_AT_BYTES,
  proposeRule,
  ruleFor,
} from "./rule.ts";
import { RULE_BITS, ruleCost } from "./rule_cost.ts";

const FIRST_PASS_FRAMES = 10;
const SECOND_PASS_FRAMES = 40;
const SECOND_PASS_COLUMNS = 24;

/** A rule whose rough score is no higher than this does not reach the second pass. */
const MIN_ROUGH_BITS = -16;

/** The bonus in both passes for frames that end exactly where the sample does. */
const EXACT_END_BITS = 8;

/** The penalty in the second pass for a chain that reaches an impossible length. */
const BROKEN_CHAIN_BITS = 16;

/** No similarity of two headers counts for more than this, so that among good chains the cheapest rule is first. */
const MAX_SIMILARITY_BITS = 12;

/**
 * Each class of rule has a quota of cuts that pass the second pass. Otherwise the many chains that one byte makes
 * through regular data would crowd out the few that a wide field makes.
 */
const RULE_CLASSES: { includes(rule: LengthRule): boolean; quota: number }[] = [
  { includes: (rule) => ruleCost(rule) <= RULE_BITS.simplest, quota: 1 },
  { includes: (rule) => ruleCost(rule) <= RULE_BITS.common, quota: 2 },
  { includes: ({ field }) => field.width > 2 || field.isText, quota: 2 },
  { includes: ({ field }) => field.width === 2, quota: 2 },
  { includes: ({ field }) => field.width < 2, quota: 2 },
];

/** How many rules of a class enter the second pass, and how many different cuts among them are weighed. */
const MAX_RULES_PER_CLASS = 64;
const MAX_CUTS_PER_CLASS = 14;

/** How many of the rules that cut the first frames alike are followed further. */
const MAX_RULES_PER_CUT = 5;

/** How many rules are proposed only because they hold through the whole sample. */
const MAX_SPANNING_RULES = 2;

/** A rule that has been through the first pass. */
export interface ScreenedRule {
  rule: LengthRule;
  /** Where its first frame starts. */
  from: number;
  /** In bits. */
  roughScore: number;
}

/** How alike the headers at two offsets are, in bits, counting the last byte of the frames before them too. */
function headerSimilarity(background: BackgroundModel, one: number, other: number, columns: number): number {
  const { bytes, valueBits } = background;
  let bits = 0;
  for (let column = one > 0 ? -1 : 0; column < columns; column++) {
    const value = bytes[other + column];
    const step = value - bytes[one + column];
    // A constant counts for as much as its value is rare, a counter for 3 bits, and anything else slightly against.
    if (step === 0) bits += valueBits[value] - 1;
    else if (step === 1) bits += 3;
    else bits -= 0.15;
    if (bits >= MAX_SIMILARITY_BITS) return MAX_SIMILARITY_BITS;
  }
  return bits;
}

/** The first pass: a rough score from the first few frames, or -Infinity for a rule that soon fails. */
export function screenRule(background: BackgroundModel, rule: LengthRule, from: number): number {
  const { bytes } = background;
  const cost = ruleCost(rule);
  const columns = rule.at + (rule.field.width || 1) + 3;
  let score = -cost;
  let previous = -1;
  let at = from;
  for (let frames = 0; frames < FIRST_PASS_FRAMES; frames++) {
    const length = frameLength(bytes, at, rule);
    if (length === undefined) break;
    if (length === 0 || at + length > bytes.length) {
      if (frames === 0 || (length === 0 && frames < 4)) return -Infinity;
      break;
    }
    if (previous >= 0) {
      score += headerSimilarity(background, previous, at, Math.min(columns, length, at - previous));
    }
    // An unusual rule is dropped early unless its first four headers give 5 bits.
    if (frames === 3 && cost > RULE_BITS.unusual && score < 5 - cost) return -Infinity;
    // The wider a field, the less often it holds by chance a length that is not zero and yet fits.
    if (length > columns) score += rule.field.width / 2;
    previous = at;
    at += length;
  }
  return at === bytes.length ? score + EXACT_END_BITS : score;
}

/** Screens every adjustment of one field at one offset, and adds the rules that pass to `passed`. */
function screenField(
  background: BackgroundModel,
  field: LengthEncoding,
  at: number,
  passed: ScreenedRule[],
): void {
  const first = field.read(background.bytes, at);
  if (first === undefined || !(first.value <= background.bytes.length)) return;
  const screen = (rule: LengthRule) => {
    // An empty first frame fits wherever there are zeros, so an unusual rule may not begin with one.
    const isBlank = first.value === 0 && (background.bytes[0] === 0 || field.width < 4);
    if (isBlank && ruleCost(rule) > RULE_BITS.unusual) return;
    const roughScore = screenRule(background, rule, 0);
    if (roughScore > MIN_ROUGH_BITS) passed.push({ rule, from: 0, roughScore });
  };
  for (let adjust = -Math.min(at + first.width + 2, first.value); adjust <= MAX_ADJUST_BYTES; adjust++) {
    screen(ruleFor(field, at, adjust));
  }
  // Where the width varies, no fixed adjustment means "the whole frame".
  if (field.width === 0) screen({ field, at, adjust: 0, total: true });
}

/** The rules that pass the first pass, with one of these fields up to `maxAt` bytes into the frame. */
export function screenBinaryRules(
  background: BackgroundModel,
  fields: readonly LengthEncoding[],
  maxAt = MAX_AT_BYTES,
): ScreenedRule[] {
  const passed: ScreenedRule[] = [];
  for (let at = 0; at <= maxAt; at++) for (const field of fields) screenField(background, field, at, passed);
  return passed;
}

/** The rules that pass the first pass, with any digits near the start of the sample as their length. */
export function screenDigitRules(background: BackgroundModel): ScreenedRule[] {
  const passed: ScreenedRule[] = [];
  for (let at = 0; at <= MAX_AT_BYTES; at++) {
    for (const field of decimalFields(background.bytes, at)) screenField(background, field, at, passed);
  }
  // Many words begin with hex digits, so those count only at the very start, and in the usual ways.
  const hexRules = HEX_FIELDS.flatMap((field) =>
    [0, 1, 2, -field.width].map((adjust) => ruleFor(field, 0, adjust))
  );
  for (const rule of [...hexRules, ruleFor(GIT_FIELD, 0, -GIT_FIELD.width)]) {
    const roughScore = screenRule(background, rule, 0);
    if (roughScore > MIN_ROUGH_BITS) passed.push({ rule, from: 0, roughScore });
  }
  return passed;
}

/** Rules that cut the first frames alike, such as a wide field and its lowest byte. */
interface RuleGroup {
  rules: Set<ScreenedRule>;
  score: number;
  /** Whether most of the sample lies beyond the frames of the second pass. */
  hasManyFrames: boolean;
}

/** What the columns of the first frames save, less what they would save a little out of place. */
function secondPassScore(background: BackgroundModel, rule: LengthRule, cut: Cut): number {
  const front = SECOND_PASS_COLUMNS;
  const gain = columnsGain(background, cut, { front });
  // A small gain is not worth the time of a second weighing.
  const chance = gain > 16 ? columnsGain(background, cut, { front, jitter: 4 }) : 0;
  const endsExactly = endOfLastFrame(cut) === background.bytes.length;
  const ending = cut.broken ? -BROKEN_CHAIN_BITS : endsExactly ? EXACT_END_BITS : 0;
  return Math.max(gain - chance, chainEvidence(background.bytes, rule, cut)) +
    proposeRule(background, rule, cut).prior + ending;
}

/** The second pass: the best groups of each class of rule, best first. */
function shortlist(background: BackgroundModel, rules: ScreenedRule[]): RuleGroup[] {
  const { bytes } = background;
  const groups = new Map<number, RuleGroup>();
  const chosen = new Set<RuleGroup>();
  rules.sort((a, b) => b.roughScore - a.roughScore);
  for (const { includes, quota } of RULE_CLASSES) {
    const ofClass = new Set<RuleGroup>();
    for (const screened of rules.filter(({ rule }) => includes(rule)).slice(0, MAX_RULES_PER_CLASS)) {
      const { rule, from } = screened;
      const cut = cutByRule(bytes, rule, from, SECOND_PASS_FRAMES);
      if (cut.ends.length === 0 || hasManyEmptyFrames(bytes, rule, cut)) continue;
      const hash = hashOfCut(cut);
      if (!groups.has(hash) && ofClass.size >= MAX_CUTS_PER_CLASS) continue;
      const group = groups.get(hash) ?? {
        rules: new Set(),
        score: secondPassScore(background, rule, cut),
        hasManyFrames: endOfLastFrame(cut) < bytes.length / 4 && !cut.broken,
      };
      groups.set(hash, group);
      group.rules.add(screened);
      ofClass.add(group);
    }
    for (const group of [...ofClass].sort((a, b) => b.score - a.score).slice(0, quota)) chosen.add(group);
  }
  return [...chosen].sort((a, b) => b.score - a.score);
}

/** The few rules that deserve full weighing, each followed through the sample for at most `maxFrames` frames. */
export function proposeBestRules(
  background: BackgroundModel,
  rules: ScreenedRule[],
  maxFrames: number,
): Proposal[] {
  const groups = shortlist(background, rules);
  // Many frames are expensive to weigh, and a group that showed little in the second pass will not show more in them.
  const isWorthWeighing = ({ score, hasManyFrames }: RuleGroup, rank: number) =>
    !hasManyFrames || (rank < 3 && score > Math.max(groups[0].score / 3, 4));
  const cheapestOf = ({ rules }: RuleGroup) =>
    [...rules].sort((a, b) => ruleCost(a.rule) - ruleCost(b.rule)).slice(0, MAX_RULES_PER_CUT);
  return groups.filter(isWorthWeighing).flatMap(cheapestOf)
    .map(({ rule, from }) =>
      proposeRule(background, rule, cutByRule(background.bytes, rule, from, maxFrames))
    );
}

/**
 * The cheapest rules that hold all the way through the sample. The second pass may miss them, because a cycle of
 * several messages has better columns than the messages do.
 */
export function proposeSpanningRules(
  background: BackgroundModel,
  rules: ScreenedRule[],
  ended: boolean,
  maxFrames: number,
): Proposal[] {
  const { bytes } = background;
  const found = new Map<number, Proposal>();
  const cheapest = rules.map(({ rule }) => ({ rule, cost: ruleCost(rule) }))
    .filter(({ cost }) => cost < (ended ? RULE_BITS.rare : RULE_BITS.common)).sort((a, b) => a.cost - b.cost);
  // This keeps the work linear in the sample, however many rules there are.
  let framesLeft = bytes.length / 4 + 1024;
  for (const { rule } of cheapest) {
    const cut = cutByRule(bytes, rule, 0, maxFrames);
    const spans = ended ? endOfLastFrame(cut) === bytes.length : !cut.broken && rule.field.width > 2;
    if (spans && cut.ends.length > 2 && !found.has(hashOfCut(cut)) && !hasManyEmptyFrames(bytes, rule, cut)) {
      found.set(hashOfCut(cut), proposeRule(background, rule, cut));
    }
    framesLeft -= cut.ends.length;
    if (found.size === MAX_SPANNING_RULES || framesLeft < 0) break;
  }
  return [...found.values()];
}
