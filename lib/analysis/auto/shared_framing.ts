/** Most protocols frame both directions alike, so each direction is evidence for the other. */

import { concat } from "../../core/bytes.ts";
import { applyRule } from "../framing/apply_rule.ts";
import { endOfLastFrame, type LengthRule, maxFramesIn, type Sample } from "../framing/proposal.ts";
import { cutByRule } from "../framing/rule.ts";
import { RULE_BITS, ruleCost } from "../framing/rule_cost.ts";
import type { Candidate } from "../framing/weigh.ts";
import { contentWeigher, findFramingWith } from "../layers/content_evidence.ts";
import type { TraitTable } from "../trait_table.ts";

/** What it is worth, in bits, that the other direction has a rule too. A rival must score this much more. */
export const SHARED_RULE_BITS = 24;

/** Directions with more than this are each enough for a search, so they are not searched together. */
const MAX_JOINT_BYTES = 4096;
const MAX_JOINT_READS = 4;

/** Whether a rule cuts all of a sample into frames, and at least half of its reads end with one. */
export function fitsExactly(sample: Sample, rule: LengthRule): boolean {
  const cut = cutByRule(sample.bytes, rule, 0, maxFramesIn(sample));
  if (rule.magic || endOfLastFrame(cut) !== sample.bytes.length) return false;
  const frameEnds = new Set(cut.ends);
  const hits = sample.readEnds.filter((end) => frameEnds.has(end)).length;
  // A length of one byte ends with a read by chance too often for one such read to count.
  return 2 * hits >= sample.readEnds.length && hits >= (rule.field.width < 2 ? 2 : 1);
}

/** The other direction's rule as a framing for this sample, if the sample bears it out. */
export function trySharedRule(traits: TraitTable, sample: Sample, rule: LengthRule): Candidate | undefined {
  const candidate = fitsExactly(sample, rule) ? applyRule(sample, rule, contentWeigher(traits)) : undefined;
  return candidate?.objection === undefined ? candidate : undefined;
}

/** The rule that two short samples show together, though neither does alone. Each must fit it on its own. */
export function findJointRule(traits: TraitTable, first: Sample, second: Sample): LengthRule | undefined {
  if (
    [first, second].some(({ bytes, readEnds }) =>
      bytes.length === 0 || bytes.length > MAX_JOINT_BYTES || readEnds.length > MAX_JOINT_READS
    )
  ) {
    return undefined;
  }
  const joint = {
    ...first,
    bytes: concat([first.bytes, second.bytes]),
    readEnds: [...first.readEnds, ...second.readEnds.map((end) => first.bytes.length + end)],
  };
  const rule = findFramingWith(traits, joint).best?.rule;
  // So few frames also fit some odd rule by chance, such as the length of a name inside each.
  // A wide field that gives two different sizes is less likely to.
  const isTelling = rule !== undefined && rule.field.width > 1 && first.bytes.length !== second.bytes.length;
  if (rule === undefined || ruleCost(rule) > (isTelling ? RULE_BITS.rare : RULE_BITS.familiar)) {
    return undefined;
  }
  return fitsExactly(first, rule) && fitsExactly(second, rule) ? rule : undefined;
}
