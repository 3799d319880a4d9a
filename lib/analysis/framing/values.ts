/** The search for values, such as msgpack or CBOR, that follow each other with nothing between. */

import type { ScannedFormat } from "../trait_table.ts";
import { type Cut, endOfLastFrame, framesOf, type Proposal, type Sample } from "./proposal.ts";

/** Evidence is gathered from this many values. */
const MAX_SCORED_VALUES = 32;

/** Each format in which the whole sample is a series of values. */
export function proposeValues(
  { bytes }: Sample,
  formats: readonly ScannedFormat[],
  maxFrames: number,
): Proposal[] {
  return formats.flatMap(({ name, scanner }): Proposal[] => {
    const cut: Cut = { starts: [], ends: [], broken: false };
    for (let at = 0; at < bytes.length && cut.ends.length < maxFrames;) {
      const end = scanner.end(bytes, at);
      if (end === "invalid") return [];
      if (end === "more") break;
      cut.starts.push(at);
      cut.ends.push(at = end);
    }

    const scored = framesOf(bytes, cut, MAX_SCORED_VALUES);
    const prior = scored.reduce((bits, value) => bits + scanner.evidence(value), -6);
    // An empty map is one byte, and a run of those proves nothing.
    if (prior < 2 * scored.length || endOfLastFrame(cut) < 3 * cut.ends.length) return [];
    return [{ kind: "value", stage: name, args: [], cut, prior, head: 0, tail: 0 }];
  });
}
