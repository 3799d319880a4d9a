/**
 * Finds frames that have noise between them, as on a serial line. Such frames begin with magic bytes, and a length
 * soon follows. Pairs of bytes that recur are taken for the magic, and each small rule is tried behind them. The end of a
 * frame is confirmed if the next frame begins right there, or if its last byte is that of the frame before.
 */

import { indexOfBytes } from "../../core/bytes.ts";
import type { BackgroundModel } from "./background.ts";
import { NARROW_FIELDS, WORD_FIELDS } from "./fields.ts";
import { type Cut, frameSizes, type LengthRule, type Proposal } from "./proposal.ts";
import { cutByRule, proposeRule, ruleFor } from "./rule.ts";
import { ruleCost } from "./rule_cost.ts";

const MAGIC_BYTES = 2;

/** How far into the sample the first magic may stand. */
const MAX_LEADING_NOISE_BYTES = 24;

/** The most bytes before the length, and the most after it that it leaves uncounted. */
const MAX_OVERHEAD_BYTES = 8;

/** The first length must be less than this. */
const MAX_FIRST_LENGTH_BYTES = 2048;

/** Each rule is screened on this many frames, within this many bytes. */
const SCREENED_FRAMES = 12;
const SCREENED_BYTES = 8192;

/** The rough evidence from a frame whose end is confirmed. */
const CONFIRMED_END_BITS = 6;

/** How many rules are followed through the whole sample. */
const MAX_RULES = 12;

/** Whether frames cover at least half of the bytes, and enough of their ends are confirmed. */
function isMostlyFrames(bytes: Uint8Array, cut: Cut): boolean {
  const { starts, ends } = cut;
  const framed = frameSizes(cut).reduce((sum, size) => sum + size, 0);
  if (ends.length < 3 || framed < ends.at(-1)! / 2) return false;
  const adjacent = ends.filter((end, index) => end === starts[index + 1]).length;
  const sameLastByte = ends.filter((end) => bytes[end - 1] === bytes[ends[0] - 1]).length;
  return adjacent >= 0.4 * ends.length || sameLastByte >= 0.9 * ends.length;
}

/** The two commonest pairs near the start, among those that come three times as often as chance would have it. */
function likelyMagic({ bytes, valueBits }: BackgroundModel): Uint8Array[] {
  const window = bytes.subarray(0, 4096);
  const pairs: { magic: Uint8Array; weight: number }[] = [];
  for (let at = 0; at < Math.min(window.length - 1, MAX_LEADING_NOISE_BYTES); at++) {
    const magic = window.subarray(at, at + MAGIC_BYTES);
    if (magic[0] === 0 || indexOfBytes(window, magic) < at) continue;
    let times = 0;
    for (let next = at; next >= 0; next = indexOfBytes(window, magic, next + MAGIC_BYTES)) times++;
    const chance = window.length * 2 ** -(valueBits[magic[0]] + valueBits[magic[1]]);
    // Of pairs that are about equally common, the earlier is the likelier start of a frame.
    if (times >= 3 && times > 3 * chance) pairs.push({ magic, weight: times * (1 - at / 100) });
  }
  return pairs.sort((a, b) => b.weight - a.weight).slice(0, 2).map(({ magic }) => magic);
}

/** Frames that begin with two fixed bytes and a length, with noise between them. */
export function proposeMagicRules(background: BackgroundModel, maxFrames: number): Proposal[] {
  const { bytes } = background;
  const window = bytes.subarray(0, SCREENED_BYTES);
  const passed: { rule: LengthRule; roughScore: number }[] = [];
  for (const magic of likelyMagic(background)) {
    const first = indexOfBytes(bytes, magic);
    for (const field of [...NARROW_FIELDS, ...WORD_FIELDS]) {
      for (let at = MAGIC_BYTES; at <= MAX_OVERHEAD_BYTES; at++) {
        if (!(field.read(bytes, first + at)?.value as number < MAX_FIRST_LENGTH_BYTES)) continue;
        for (let adjust = -at - field.width; adjust <= MAX_OVERHEAD_BYTES; adjust++) {
          const rule = { ...ruleFor(field, at, adjust), magic };
          const { starts, ends } = cutByRule(window, rule, first, SCREENED_FRAMES);
          const confirmed = ends.filter((end, row) =>
            end === starts[row + 1] || (row > 0 && bytes[end - 1] === bytes[ends[row - 1] - 1])
          ).length;
          if (confirmed >= 2) {
            passed.push({ rule, roughScore: CONFIRMED_END_BITS * confirmed - ruleCost(rule) });
          }
        }
      }
    }
  }
  return passed.sort((a, b) => b.roughScore - a.roughScore).slice(0, MAX_RULES).flatMap(({ rule }) => {
    const cut = cutByRule(bytes, rule, 0, maxFrames);
    // With nothing between the frames, they only begin late, and the rule needs no magic.
    const isNoisy = cut.starts.some((start, row) => row > 0 && start > cut.ends[row - 1]);
    return isMostlyFrames(bytes, cut)
      ? [proposeRule(background, isNoisy ? rule : { ...rule, magic: undefined }, cut)]
      : [];
  });
}
