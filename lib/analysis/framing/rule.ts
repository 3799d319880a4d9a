/**
 * Cuts a sample with one length rule, and turns the result into a proposal. The frames that follow from one start,
 * each length leading to the next, are called a chain.
 */

import { indexOfBytes, printableText, startsWith } from "../../core/bytes.ts";
import { readUint } from "../../core/integers.ts";
import { LIMITS } from "../../core/limits.ts";
import type { BackgroundModel } from "./background.ts";
import type { Cut, LengthEncoding, LengthRule, Proposal } from "./proposal.ts";
import { ruleCost } from "./rule_cost.ts";

/** The furthest that the search looks for a length from the start of its frame. */
export const MAX_AT_BYTES = 32;

/** The most bytes after a length that the search lets it leave uncounted. */
export const MAX_ADJUST_BYTES = 36;

const MAX_PAYLOAD_BYTES = LIMITS.message.default;

const COMMA = 0x2c;
const COLON = 0x3a;

/** The evidence from the comma after each netstring. */
const NETSTRING_COMMA_BITS = 6;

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
  return length >= head && length - head <= MAX_PAYLOAD_BYTES ? length : 0;
}

/** Cuts at most `maxFrames` frames, the first at `from`. With magic, it passes over noise before each. */
export function cutByRule(bytes: Uint8Array, rule: LengthRule, from: number, maxFrames: number): Cut {
  const cut: Cut = { starts: [], ends: [], broken: false };
  let longest = 0;
  for (let at = from; at < bytes.length && cut.ends.length < maxFrames;) {
    if (rule.magic && !startsWith(bytes, rule.magic, at)) at = indexOfBytes(bytes, rule.magic, at);
    const length = at < 0 ? undefined : frameLength(bytes, at, rule);
    if (length === undefined) break;
    if (length === 0 && rule.magic) {
      at++;
      continue;
    }
    if (length === 0 || at + length > bytes.length) {
      // An unfinished frame that is far longer than all before it is taken for a wrong length.
      cut.broken = length === 0 || length > 64 * longest + 2 ** 16;
      break;
    }
    longest = Math.max(longest, length);
    cut.starts.push(at);
    cut.ends.push(at += length);
  }
  return cut;
}

/** Whether many lengths are zero, which is how any rule gets through a run of zeros. */
export function hasManyEmptyFrames(bytes: Uint8Array, { field, at }: LengthRule, cut: Cut): boolean {
  if (field.isText && field.width === 0 && cut.starts.length < 8) return false;
  // About 1,024 frames are enough. The step is odd, so that it sees both of two kinds that alternate.
  const step = Math.ceil(cut.starts.length / 1024) | 1;
  const starts = step > 1 ? cut.starts.filter((_, row) => row % step === 0) : cut.starts;
  const empty = starts.filter((start) => field.read(bytes, start + at)!.value === 0);
  // These have nothing before the length to show that they are frames.
  const blank = empty.filter((start) => at === 0 || bytes[start] === 0);
  // A header with a signature may well have nothing after it, if the wide length is of use at least once.
  const hasSignature = field.width > 3 && at > 1 && empty.length < starts.length && blank.length === 0 &&
    starts.every((start) => bytes[start] === bytes[starts[0]]);
  return blank.length > starts.length * 0.3 || (empty.length > starts.length * 0.8 && !hasSignature);
}

/** The rule by which a frame is `adjust` bytes longer than its header and value. It says `total` where it can. */
export function ruleFor(field: LengthEncoding, at: number, adjust: number): LengthRule {
  const total = field.width > 0 && adjust === -at - field.width;
  // With `magic` always present, all rules have one shape, which V8 reads faster.
  return { field, at, adjust: total ? 0 : adjust, total, magic: undefined };
}

/**
 * The evidence from a first length that is small for its field, which is unlikely by chance: up to 5.5 bits for each
 * unused byte. The columns show the same, but only from the second frame on.
 */
function smallValueEvidence(background: BackgroundModel, rule: LengthRule, start: number): number {
  const { value, width } = rule.field.read(background.bytes, start + rule.at)!;
  if (value === 0 || rule.field.isText) return 0;
  let cost = 0;
  for (let at = start + rule.at; at < start + rule.at + width; at++) cost += background.cost(at);
  const unusedBytes = width - Math.ceil(Math.log2(value + 1) / 8);
  return Math.min(Math.max(cost - Math.log2(value) - 5, 0), 5 * unusedBytes) + unusedBytes / 2;
}

/** Each frame that leads to more digits is evidence, as far as digits are rare; so is a netstring's comma. */
function digitEvidence({ bytes }: BackgroundModel, rule: LengthRule, cut: Cut): number {
  const { field } = rule;
  if (!field.isText) return 0;
  // Digits after a binary header that varies are a part of the payload.
  const prefixes = cut.starts.slice(0, 16).map((start) => bytes.subarray(start, start + rule.at));
  if (!prefixes.every((text) => startsWith(text, prefixes[0]) || printableText(text) !== undefined)) return 0;
  const tried = Math.min(bytes.length, 512);
  let valid = 0;
  for (let at = 0; at < tried; at++) if (field.read(bytes, at)?.value as number >= 0) valid++;
  const isNetstring = field.terminator === COLON && cut.ends.every((end) => bytes[end - 1] === COMMA);
  const bitsPerFrame = Math.log2(tried / Math.max(valid, 1)) + (isNetstring ? NETSTRING_COMMA_BITS : 0);
  return Math.min(cut.ends.length, 64) * bitsPerFrame;
}

/** The bits to state that there is noise at all, whether some stands before each frame, and how long it is. */
function noiseCost({ starts, ends }: Cut): number {
  const gaps = starts.map((start, index) => start - (ends[index - 1] ?? 0));
  return gaps.reduce((cost, gap) => cost + (gap > 0 ? 3 + 1.5 * Math.log2(gap) : 0.7), 6);
}

/** The arguments of the framer for a rule. */
export function ruleArguments({ field, at, adjust, total, magic }: LengthRule): string[] {
  return [
    ...field.args,
    ...(magic ? [`magic=${magic.toHex()}`] : []),
    ...(at === (magic?.length ?? 0) ? [] : [`at=${at}`]),
    ...(total ? ["total"] : []),
    ...(adjust === 0 ? [] : [`adjust=${adjust}`]),
  ];
}

/** A rule as a proposal. The cut must have a frame. */
export function proposeRule(background: BackgroundModel, rule: LengthRule, cut: Cut): Proposal {
  const { field, at, magic } = rule;
  const prior = smallValueEvidence(background, rule, cut.starts[0]) + digitEvidence(background, rule, cut) -
    ruleCost(rule) - (magic ? noiseCost(cut) : 0);
  const head = at + field.read(background.bytes, cut.starts[0] + at)!.width;
  const args = ruleArguments(rule);
  return {
    kind: "length",
    stage: field.stage,
    args,
    cut,
    prior,
    head,
    tail: 0,
    rule,
    skipsNoise: magic !== undefined,
  };
}
