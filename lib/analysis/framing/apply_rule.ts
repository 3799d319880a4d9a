/** Tries one known length rule on a sample, without a search. */

import { BackgroundModel } from "./background.ts";
import { type LengthRule, maxFramesIn, type Sample } from "./proposal.ts";
import { cutByRule, proposeRule } from "./rule.ts";
import { type Candidate, type ContentWeigher, weigh } from "./weigh.ts";

/**
 * Cuts a sample from its first byte with `rule`, and weighs the frames as the search would. Returns undefined if
 * there is no whole frame.
 *
 * The caller decides whether the result is good enough. The score includes the cost of the rule, so with few frames it
 * may be negative even for the right rule. Only a candidate with a positive score is checked for an `objection`.
 */
export function applyRule(
  sample: Sample,
  rule: LengthRule,
  weighContent: ContentWeigher,
): Candidate | undefined {
  const cut = cutByRule(sample.bytes, rule, 0, maxFramesIn(sample));
  if (cut.ends.length === 0) return undefined;
  const background = new BackgroundModel(sample.bytes);
  return weigh(background, sample, proposeRule(background, rule, cut), weighContent);
}
