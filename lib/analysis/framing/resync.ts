/**
 * Finds length-prefixed frames in a sample that begins inside one.
 *
 * The distance from one length to the next is its value plus a constant, wherever in the frame the length stands. So
 * `screenLateChains` first finds a chain of lengths, as if each frame began with its length. `proposeShiftedStarts`
 * then tries the other places at which those frames could begin.
 */

import { type IntegerFormat, readUint } from "../../core/integers.ts";
import type { BackgroundModel } from "./background.ts";
import { WIDE_FIELDS, WORD_FIELDS } from "./fields.ts";
import type { LengthEncoding, Proposal, Sample } from "./proposal.ts";
import { cutByRule, MAX_ADJUST_BYTES, MAX_AT_BYTES, proposeRule, ruleFor } from "./rule.ts";
import { ruleCost } from "./rule_cost.ts";
import { type ScreenedRule, screenRule } from "./screen.ts";

/** How far in the first whole frame may start. It is further where bytes are known to be missing. */
const MAX_START_BYTES = 8 * 1024;
const MAX_START_AFTER_GAP_BYTES = 32 * 1024;

/** The most bytes of a frame, beside the length itself, that a chain's lengths may leave uncounted. */
const MAX_UNCOUNTED_BYTES = 20;

/** The most chains that are tried for one encoding. It bounds the work where any number could be a length. */
const MAX_CHAIN_TRIES = 8000;

/** Screening a chain that holds takes as long as this many tries. */
const TRIES_PER_SCREENING = 20;

/** How many shifts of a chain are weighed in full. */
const MAX_SHIFTS = 4;

/** The rough evidence from a frame that ends where a read does. */
const ALIGNED_READ_BITS = 8;

const U32BE = WIDE_FIELDS.find(({ format }) => format!.width === 4 && !format!.little)!;

/** Whether three lengths from `at` on each lead to another, which stands among similar bytes. */
function chainHolds(bytes: Uint8Array, format: IntegerFormat, at: number, uncounted: number): boolean {
  for (let links = 0; links < 3; links++) {
    const next = at + readUint(bytes, at, format) + uncounted;
    if (next < at + format.width || next + format.width > bytes.length) return false;
    let alike = 0;
    for (let column = -2; column < format.width + 2; column++) {
      if (bytes[at + column] === bytes[next + column]) alike++;
    }
    if (alike < format.width / 2) return false;
    at = next;
  }
  return true;
}

/** Chains that start anywhere after the first byte, each as a rule whose frames begin with their length. */
export function screenLateChains(background: BackgroundModel, lost: boolean): ScreenedRule[] {
  const { bytes } = background;
  const passed: ScreenedRule[] = [];
  for (const field of WORD_FIELDS) {
    const format = field.format!;
    // Four bytes so seldom hold a length by chance that the first frames may be most of the sample.
    const share = field.width > 2 ? 0.75 : 0.25;
    const maxValue = Math.min(bytes.length * share, 256 ** field.width / 16);
    const maxStart = Math.min(
      bytes.length * Math.max(share, 0.5),
      lost ? MAX_START_AFTER_GAP_BYTES : MAX_START_BYTES,
    );
    for (let from = 1, tries = 0; from < maxStart && tries < MAX_CHAIN_TRIES; from++) {
      const value = readUint(bytes, from, format);
      if (!value || value > maxValue) continue;
      for (let adjust = -field.width; adjust <= MAX_UNCOUNTED_BYTES; adjust++, tries++) {
        if (!chainHolds(bytes, format, from, field.width + adjust)) continue;
        const rule = ruleFor(field, 0, adjust);
        tries += TRIES_PER_SCREENING;
        passed.push({ rule, from, roughScore: screenRule(background, rule, from) - Math.log2(from) });
      }
    }
  }
  return passed;
}

/** Takes big-endian lengths of three bytes for ones of four, if a zero stands before each of their offsets. */
function widen(
  bytes: Uint8Array,
  field: LengthEncoding,
  offsets: number[],
): { field: LengthEncoding; offsets: number[] } {
  const mayWiden = field.format?.width === 3 && !field.format.little &&
    offsets.every((offset) => bytes[offset - 1] === 0);
  return mayWiden ? { field: U32BE, offsets: offsets.map((offset) => offset - 1) } : { field, offsets };
}

/** The offsets of the lengths that lead to the one at `offset`. A chain is often found well after it begins. */
function traceBack(bytes: Uint8Array, field: LengthEncoding, uncounted: number, offset: number): number[] {
  const offsets: number[] = [];
  for (let at = offset - field.width; at >= 0; at--) {
    const { value } = field.read(bytes, at)!;
    if (value === 0 || at + value + uncounted !== offset) continue;
    offsets.push(offset = at);
    at -= field.width - 1;
  }
  return offsets.reverse();
}

/**
 * Whether what looks like a frame from `start` to `end` is really the last of up to four startup messages. Those lack
 * the `at` bytes that come before the length in later frames, as PostgreSQL's lack the type.
 */
function isStartupMessage(
  bytes: Uint8Array,
  field: LengthEncoding,
  start: number,
  end: number,
  at: number,
): boolean {
  if (start === 0 || at === 0 || !(end > start)) return false;
  const uncounted = end - start - at - field.read(bytes, start + at)!.value;
  let offset = 0;
  for (let messages = 0; messages < 4 && offset < start + at; messages++) {
    offset += Math.max(field.read(bytes, offset)!.value + uncounted, 1);
  }
  return offset === start + at;
}

/** The same chain of lengths, with the frames beginning at the likeliest distances before them. */
export function proposeShiftedStarts(
  background: BackgroundModel,
  { bytes, readEnds, ended }: Sample,
  { rule, cut }: Proposal,
  maxFrames: number,
): Proposal[] {
  if (rule === undefined || rule.magic || (rule.total && rule.field.width === 0)) return [];
  const uncounted = rule.total ? 0 : rule.at + rule.field.width + rule.adjust;
  const { field, offsets: known } = widen(bytes, rule.field, cut.starts.map((start) => start + rule.at));
  const offsets = field.width > 2 ? [...traceBack(bytes, field, uncounted, known[0]), ...known] : known;
  const boundaries = new Set(ended ? [...readEnds, bytes.length] : readEnds);
  const shifts: ScreenedRule[] = [];
  for (let at = 0; at <= MAX_AT_BYTES; at++) {
    const shifted = ruleFor(field, at, uncounted - at - field.width);
    const first = offsets.find((offset, row) =>
      offset >= at && !isStartupMessage(bytes, field, offset - at, offsets[row + 1] - at, at)
    );
    if (first === undefined || shifted.adjust > MAX_ADJUST_BYTES) continue;
    // The last few frames are enough to show whether this shift ends them where reads end.
    const { ends } = cutByRule(bytes, shifted, Math.max(offsets.at(-8) ?? 0, first) - at, 10);
    const roughScore = ALIGNED_READ_BITS * ends.filter((end) => boundaries.has(end)).length -
      ruleCost(shifted);
    if (ends.length > 0) shifts.push({ rule: shifted, from: first - at, roughScore });
  }
  return shifts.sort((a, b) => b.roughScore - a.roughScore).slice(0, MAX_SHIFTS)
    .map(({ rule, from }) => proposeRule(background, rule, cutByRule(bytes, rule, from, maxFrames)));
}
