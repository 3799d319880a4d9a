/**
 * The search for a length field: every encoding, at every offset, with every adjustment. That is some 25,000 rules,
 * so they go through three passes, each more expensive than the last:
 *
 * 1. `screen.ts` follows every rule for a few frames, and compares each header with the one before.
 * 2. `proposeBestRules` weighs the columns of a few dozen frames, for the best rules of each class.
 * 3. The few that remain are followed through the whole sample, and become proposals for `weigh.ts`.
 */

import type { BackgroundModel } from "./background.ts";
import { chainEvidence } from "./chain_evidence.ts";
import { columnsGain } from "./columns.ts";
import { type Cut, endOfLastFrame, hashOfCut, type LengthRule, type Proposal } from "./proposal.ts";
import { cutByRule, hasManyEmptyFrames, proposeRule } from "./rule.ts";
import { RULE_BITS, ruleCost } from "./rule_cost.ts";
import { EXACT_END_BITS, type ScreenedRule } from "./screen.ts";

const SECOND_PASS_FRAMES = 40;
const SECOND_PASS_COLUMNS = 24;

/** The penalty in the second pass for a chain that reaches an impossible length. */
const BROKEN_CHAIN_BITS = 16;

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

/** The first rules of a class, from a list that has the best first. */
function bestRules(rules: ScreenedRule[], includes: (rule: LengthRule) => boolean): ScreenedRule[] {
  const best: ScreenedRule[] = [];
  for (let i = 0; i < rules.length && best.length < MAX_RULES_PER_CLASS; i++) {
    if (includes(rules[i].rule)) best.push(rules[i]);
  }
  return best;
}

/** The second pass: the best groups of each class of rule, best first. */
function shortlist(background: BackgroundModel, rules: ScreenedRule[]): RuleGroup[] {
  const { bytes } = background;
  const groups = new Map<number, RuleGroup>();
  const chosen = new Set<RuleGroup>();
  rules.sort((a, b) => b.roughScore - a.roughScore);
  for (const { includes, quota } of RULE_CLASSES) {
    const ofClass = new Set<RuleGroup>();
    for (const screened of bestRules(rules, includes)) {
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
