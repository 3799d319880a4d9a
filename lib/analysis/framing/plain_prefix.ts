/** The commonest binary framing, which is tried before any search: a length at the front that counts the payload. */

import type { BackgroundModel } from "./background.ts";
import { WIDE_FIELDS } from "./fields.ts";
import { endOfLastFrame, type Proposal } from "./proposal.ts";
import { cutByRule, frameLength, proposeRule, ruleFor } from "./rule.ts";
import { type ContentWeigher, PLAIN_TEXT_BITS } from "./weigh.ts";

/** Each width and byte order of such a length that gives a first payload in a known format, and leads to the sample's end. */
export function proposePlainPrefixes(
  background: BackgroundModel,
  weighContent: ContentWeigher,
  maxFrames: number,
): Proposal[] {
  const { bytes } = background;
  return WIDE_FIELDS.flatMap((field) => {
    const rule = ruleFor(field, 0, 0);
    const end = frameLength(bytes, 0, rule) ?? Infinity;
    if (end > bytes.length || weighContent(bytes.subarray(field.width, end)) <= PLAIN_TEXT_BITS) return [];
    const cut = cutByRule(bytes, rule, 0, maxFrames);
    return endOfLastFrame(cut) === bytes.length ? [proposeRule(background, rule, cut)] : [];
  });
}
