/** The first pass of the search for a length field (`lengths.ts`). It gives every rule a rough score from a few frames. */

import type { BackgroundModel } from "./background.ts";
import { decimalFields, GIT_FIELD, HEX_FIELDS } from "./fields.ts";
import { isNarrow, type LengthEncoding, type LengthRule } from "./proposal.ts";
import { frameLength, MAX_ADJUST_BYTES, MAX_AT_BYTES, ruleFor } from "./rule.ts";
import { RULE_BITS, ruleCost } from "./rule_cost.ts";

const FIRST_PASS_FRAMES = 10;

/** A rule whose rough score is no higher than this does not reach the second pass. */
const MIN_ROUGH_BITS = -16;

/** The bonus in both passes for frames that end exactly where the sample does. */
export const EXACT_END_BITS = 8;

/** No similarity of two headers counts for more than this, so that among good chains the cheapest rule is first. */
const MAX_SIMILARITY_BITS = 12;

/** The penalty for each column in which two headers differ. */
const DIFFERING_COLUMN_BITS = 0.15;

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
  let differing = 0;
  for (let column = one > 0 ? -1 : 0; column < columns; column++) {
    const value = bytes[other + column];
    const step = value - bytes[one + column];
    if (step !== 0 && step !== 1) {
      differing++;
      continue;
    }
    // A constant counts for as much as its value is rare, and a counter for 3 bits.
    bits += step === 0 ? valueBits[value] - 1 : 3;
    if (bits - DIFFERING_COLUMN_BITS * differing >= MAX_SIMILARITY_BITS) return MAX_SIMILARITY_BITS;
  }
  return bits - DIFFERING_COLUMN_BITS * differing;
}

/** The first pass: a rough score from the first few frames, or -Infinity for a rule that soon fails. */
export function screenRule(background: BackgroundModel, rule: LengthRule, from: number): number {
  const { bytes } = background;
  const cost = ruleCost(rule);
  const columns = rule.at + (rule.field.width || 1) + 3;
  let score = -cost;
  let previous = -1;
  let at = from;
  let frames = 0;
  for (; frames < FIRST_PASS_FRAMES; frames++) {
    const length = frameLength(bytes, at, rule);
    if (length === undefined) break;
    if (length === 0 || at + length > bytes.length) {
      if (frames === 0 || (length === 0 && frames < 4)) return -Infinity;
      break;
    }
    if (previous >= 0) {
      const similarity = headerSimilarity(background, previous, at, Math.min(columns, length, at - previous));
      // Most of all rules are rare ones with a narrow field. Their headers are long, so two must have something alike.
      if (frames === 1 && similarity <= 0 && cost > RULE_BITS.rare && isNarrow(rule.field)) return -Infinity;
      score += similarity;
    }
    // An unusual rule is dropped early unless its first four headers give 5 bits.
    if (frames === 3 && cost > RULE_BITS.unusual && score < 5 - cost) return -Infinity;
    // The wider a field, the less often it holds by chance a length that is not zero and yet fits.
    if (length > columns) score += rule.field.width / 2;
    previous = at;
    at += length;
  }
  if (at === bytes.length) return score + EXACT_END_BITS;
  // Any byte makes a frame or two of a short sample.
  return frames < 3 && cost > RULE_BITS.ordinary && isNarrow(rule.field) ? -Infinity : score;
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
  // The first frame must end within the sample.
  const maxAdjust = Math.min(MAX_ADJUST_BYTES, background.bytes.length - at - first.width - first.value);
  // `| 0` turns -0 into 0, so that V8 can keep `adjust` an integer.
  for (let adjust = -Math.min(at + first.width + 2, first.value) | 0; adjust <= maxAdjust; adjust++) {
    screen(ruleFor(field, at, adjust));
  }
  // Where the width varies, no fixed adjustment means "the whole frame".
  if (field.width === 0) screen({ field, at, adjust: 0, total: true, magic: undefined });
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
