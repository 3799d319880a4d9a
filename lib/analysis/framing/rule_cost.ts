/**
 * How unusual a length rule is, as the bits that it takes to state. The ways in which people really write headers are
 * cheap: a length at the front, aligned, that counts the payload or the whole frame. The cost is taken off a rule's
 * score, and other modules ask more evidence of a rule the more it costs.
 */

import { log2 } from "./log2.ts";
import type { LengthRule } from "./proposal.ts";

/** The costs at which the search becomes stricter with a rule. Each example costs a little less than its grade. */
export const RULE_BITS = {
  /** `u32be(total)` */
  simplest: 7,
  /** `u16be(at=2)` */
  simple: 8,
  /** `u32be(at=4)` */
  veryCommon: 8.5,
  /** `u16be(at=4)` */
  obvious: 9.5,
  /** `u32be(at=8)` */
  common: 10,
  /** `u16be(at=4, total)` */
  familiar: 11,
  /** `u16be(at=2, adjust=2)` */
  ordinary: 11.5,
  /** `u16be(at=4, adjust=2)` */
  unusual: 13,
  /** `u32be(at=8, adjust=4)` */
  plausible: 13.5,
  /** `u16be(at=6, adjust=6)` */
  rare: 16,
} as const;

/** The cost of the field's encoding, of its offset and of what it counts. */
export function ruleCost({ field, at, adjust, total }: LengthRule): number {
  const offset = at === 0 ? 1 : 1.5 + 1.5 * log2(at + 1);
  const misaligned = at > 1 && field.width > 1 && at % Math.min(field.width, 4) !== 0 ? 0.5 : 0;
  return field.cost + offset + misaligned + (total ? 2.5 : adjustCost(adjust, field.width, at));
}

function adjustCost(adjust: number, width: number, at: number): number {
  if (adjust === 0) return 1;
  // The length counts itself, or leaves out a type or a checksum.
  if (adjust === -width || adjust === 1 || adjust === 2 || adjust === 4) return 4.5;
  return adjust < 0 ? 10 + log2(at + width + 2) : 3.5 + log2(adjust + 4);
}
