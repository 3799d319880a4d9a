/** The search for msgpack or CBOR values that follow each other with nothing between. */

import { containerEnd, ITEM_FORMATS, valueEvidence } from "../items.ts";
import { type Cut, endOfLastFrame, framesOf, type Proposal, type Sample } from "./proposal.ts";

/** Each format in which the whole sample is a run of maps and arrays. */
export function proposeValues({ bytes }: Sample, most: number): Proposal[] {
  return ITEM_FORMATS.flatMap((items): Proposal[] => {
    const cut: Cut = { starts: [], ends: [], broken: false };
    for (let at = 0; at < bytes.length && cut.ends.length < most;) {
      const end = containerEnd(items, bytes, at);
      if (end === "invalid") return [];
      if (end === "more") break;
      cut.starts.push(at);
      cut.ends.push(at = end);
    }

    const prior = framesOf(bytes, cut, 32).reduce((bits, value) => bits + valueEvidence(items, value), -6);
    // An empty map is one byte, and a run of those proves nothing.
    if (prior < 2 * Math.min(cut.ends.length, 32) || endOfLastFrame(cut) < 3 * cut.ends.length) return [];
    return [{ kind: "value", stage: items.stage, args: [], cut, prior, head: 0, tail: 0 }];
  });
}
