/** Follows one length rule through a sample, and says what the rule is worth in itself. */

import { indexOfBytes, printableText, startsWith } from "../../core/bytes.ts";
import { readUint } from "../../core/integers.ts";
import { LIMITS } from "../../core/limits.ts";
import type { Background } from "./background.ts";
import type { Cut, LengthRule, Proposal } from "./proposal.ts";

/** The furthest that a length may stand from the start of its frame. */
export const MAX_AT = 32;

/** The most bytes after a length that it may leave uncounted. */
export const MAX_ADJUST = 36;

const LONGEST = LIMITS.message.default;

/** The length of the frame at `start`: 0 if there can be none, and undefined if its header is cut off. */
export function frameLength(bytes: Uint8Array, start: number, rule: LengthRule): number | undefined {
  const { field: { format, read }, at } = rule;
  if (format) {
    const head = at + format.width;
    return start + head > bytes.length
      ? undefined
      : lengthOf(rule, head, readUint(bytes, start + at, format));
  }
  const found = read(bytes, start + at);
  return found && lengthOf(rule, at + found.width, found.value);
}

function lengthOf({ total, adjust }: LengthRule, head: number, value: number): number {
  const length = (total ? value : head + value) + adjust;
  return length >= head && length - head <= LONGEST ? length : 0;
}

/** Cuts at most `most` frames, the first at `from`. */
export function walk(bytes: Uint8Array, rule: LengthRule, from: number, most: number): Cut {
  const cut: Cut = { starts: [], ends: [], broken: false };
  let longest = 0;
  for (let at = from; at < bytes.length && cut.ends.length < most;) {
    if (rule.magic && !startsWith(bytes, rule.magic, at)) at = indexOfBytes(bytes, rule.magic, at);
    const length = at < 0 ? undefined : frameLength(bytes, at, rule);
    if (length === undefined) break;
    if (length === 0 || at + length > bytes.length) {
      if (rule.magic && length === 0 && at++ >= 0) continue;
      cut.broken = length === 0 || length > 64 * longest + 2 ** 16;
      break;
    }
    longest = Math.max(longest, length);
    cut.starts.push(at);
    cut.ends.push(at += length);
  }
  return cut;
}

/** Whether many frames are empty, which is how any rule gets through a run of zeros. */
export function isHollow(bytes: Uint8Array, { field, at }: LengthRule, cut: Cut): boolean {
  if (field.stage === "decimal" && field.width === 0 && cut.starts.length < 8) return false;
  const step = Math.ceil(cut.starts.length / 1024) | 1;
  const starts = step > 1 ? cut.starts.filter((_, row) => row % step === 0) : cut.starts;
  const empty = starts.filter((start) => field.read(bytes, start + at)!.value === 0);
  const blank = empty.filter((start) => at === 0 || bytes[start] === 0);
  // A header with a signature may well have nothing after it, if the wide length is of use at least once.
  const isSigned = field.width > 3 && at > 1 && empty.length < starts.length && blank.length === 0 &&
    starts.every((start) => bytes[start] === bytes[starts[0]]);
  return blank.length > starts.length * 0.3 || (empty.length > starts.length * 0.8 && !isSigned);
}

/** What it costs to suppose a rule. The ways in which people really write headers are the cheap ones. */
export function ruleCost({ field, at, adjust, total }: LengthRule): number {
  const place = at === 0 ? 1 : 1.5 + 1.5 * Math.log2(at + 1);
  const misplaced = at > 1 && field.width > 1 && at % Math.min(field.width, 4) !== 0 ? 0.5 : 0;
  return field.cost + place + misplaced + (total ? 2.5 : adjustCost(adjust, field.width, at));
}

function adjustCost(adjust: number, width: number, at: number): number {
  if (adjust === 0) return 1;
  if (adjust === -width || adjust === 1 || adjust === 2 || adjust === 4) return 4.5;
  return adjust < 0 ? 10 + Math.log2(at + width + 2) : 3.5 + Math.log2(adjust + 4);
}

/** The rule by which a frame is `adjust` bytes longer than its header and value, as people would say it. */
export function ruleFor(field: LengthRule["field"], at: number, adjust: number): LengthRule {
  const total = field.width > 0 && adjust === -at - field.width;
  return { field, at, adjust: total ? 0 : adjust, total };
}

/** A wide field that holds a small number is unlikely by chance. Columns show that only from the second frame on. */
function smallness(background: Background, rule: LengthRule, start: number): number {
  const { value, width } = rule.field.read(background.bytes, start + rule.at)!;
  if (value === 0 || rule.field.stage === "decimal") return 0;
  let cost = 0;
  for (let at = start + rule.at; at < start + rule.at + width; at++) cost += background.cost(at);
  const spareBytes = width - Math.ceil(Math.log2(value + 1) / 8);
  return Math.min(Math.max(cost - Math.log2(value) - 5, 0), 5 * spareBytes) + spareBytes / 2;
}

/** Each frame that leads to more digits is evidence, as far as digits are rare; so is a netstring's comma. */
function digitEvidence({ bytes }: Background, { field, at: lead }: LengthRule, cut: Cut): number {
  if (field.stage !== "decimal") return 0;
  // Digits after a binary header that varies are a part of the payload.
  const leads = cut.starts.slice(0, 16).map((start) => bytes.subarray(start, start + lead));
  if (!leads.every((text) => startsWith(text, leads[0]) || printableText(text) !== undefined)) return 0;
  const places = Math.min(bytes.length, 512);
  let valid = 0;
  for (let at = 0; at < places; at++) if (field.read(bytes, at)?.value as number >= 0) valid++;
  const comma = field.args[0] === 'end=":"' && cut.ends.every((end) => bytes[end - 1] === 0x2c) ? 6 : 0;
  return Math.min(cut.ends.length, 64) * (Math.log2(places / Math.max(valid, 1)) + comma);
}

/** Each stretch of noise has to be stated, and so has where there is one. */
function noiseCost({ starts, ends }: Cut): number {
  const gaps = starts.map((start, index) => start - (ends[index - 1] ?? 0));
  return gaps.reduce((cost, gap) => cost + (gap > 0 ? 3 + 1.5 * Math.log2(gap) : 0.7), 6);
}

/** A rule as a proposal. The cut must have a frame. */
export function proposeRule(background: Background, rule: LengthRule, cut: Cut): Proposal {
  const { field, at, adjust, total, magic } = rule;
  const args = [
    ...field.args,
    ...(magic ? [`magic=${magic.toHex()}`] : []),
    ...(at === (magic?.length ?? 0) ? [] : [`at=${at}`]),
    ...(total ? ["total"] : []),
    ...(adjust === 0 ? [] : [`adjust=${adjust}`]),
  ];
  const prior = smallness(background, rule, cut.starts[0]) + digitEvidence(background, rule, cut) -
    ruleCost(rule) - (magic ? noiseCost(cut) : 0);
  const head = at + field.read(background.bytes, cut.starts[0] + at)!.width;
  return { kind: "length", stage: field.stage, args, cut, prior, head, tail: 0, rule };
}
