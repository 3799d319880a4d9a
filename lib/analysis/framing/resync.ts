/** Finds length-led frames that do not begin with the sample, or that have noise between them. */

import { indexOfBytes } from "../../core/bytes.ts";
import { type IntegerFormat, type IntegerName, INTEGERS, readUint } from "../../core/integers.ts";
import type { Background } from "./background.ts";
import { NARROW_FIELDS, WIDE_FIELDS } from "./fields.ts";
import { glance, type Lead } from "./lengths.ts";
import {
  type Cut,
  type LengthEncoding,
  type LengthRule,
  type Proposal,
  type Sample,
  sizesOf,
} from "./proposal.ts";
import { MAX_ADJUST, MAX_AT, proposeRule, ruleCost, ruleFor, walk } from "./rule.ts";

/** How far in the first whole frame may start, where bytes are known to be missing. */
const FURTHEST = 32 * 1024;

/** The most chains that are followed for one kind of field. It bounds the work where any number is believable. */
const CHAINS = 8000;

/** Wider fields than these hold one of these. */
const CHAIN_FIELDS = WIDE_FIELDS.filter(({ width }) => width === 2 || width === 4);

/** How many rotations of a chain are weighed in full. */
const ROTATIONS = 4;

/** Whether the lengths from `at` on are believable, and each stands among bytes like those round the last. */
function chainHolds(bytes: Uint8Array, field: IntegerFormat, at: number, extra: number): boolean {
  for (let links = 0; links < 3; links++) {
    const next = at + readUint(bytes, at, field) + extra;
    if (next < at + field.width || next + field.width > bytes.length) return false;
    let alike = 0;
    for (let column = -2; column < field.width + 2; column++) {
      if (bytes[at + column] === bytes[next + column]) alike++;
    }
    if (alike < field.width / 2) return false;
    at = next;
  }
  return true;
}

/**
 * Leads that start anywhere. From one length to the next is its value and a constant, wherever in the frame it
 * stands, so the chain is found first, and is given as if each frame began with its length.
 */
export function findChains(background: Background, lost: boolean): Lead[] {
  const { bytes } = background;
  const leads: Lead[] = [];
  for (const field of CHAIN_FIELDS) {
    const format = INTEGERS[field.stage as IntegerName];
    // Four bytes so seldom hold a length by chance that the first frames may be most of the sample.
    const share = field.width > 2 ? 0.75 : 0.25;
    const most = Math.min(bytes.length * share, 256 ** field.width / 16);
    const furthest = Math.min(bytes.length * Math.max(share, 0.5), lost ? FURTHEST : FURTHEST / 4);
    for (let from = 1, chains = 0; from < furthest && chains < CHAINS; from++) {
      const value = readUint(bytes, from, format);
      if (!value || value > most) continue;
      for (let adjust = -field.width; adjust <= 20; adjust++, chains++) {
        if (!chainHolds(bytes, format, from, field.width + adjust)) continue;
        const rule = ruleFor(field, 0, adjust);
        chains += 20;
        leads.push({ rule, from, promise: glance(background, rule, from) - Math.log2(from) });
      }
    }
  }
  return leads;
}

/** A big-endian length of three bytes that has a zero before it each time is one of four. */
function widest(
  bytes: Uint8Array,
  field: LengthEncoding,
  places: number[],
): { field: LengthEncoding; later: number[] } {
  if (field.stage !== "u24be" || places.some((place) => bytes[place - 1] !== 0)) {
    return { field, later: places };
  }
  return {
    field: WIDE_FIELDS.find(({ stage }) => stage === "u32be")!,
    later: places.map((place) => place - 1),
  };
}

/** The lengths that lead to the one at `place`, in order. A chain is often picked up well after it begins. */
function placesBefore(bytes: Uint8Array, field: LengthEncoding, extra: number, place: number): number[] {
  const places: number[] = [];
  for (let at = place - field.width; at >= 0; at--) {
    const { value } = field.read(bytes, at)!;
    if (value === 0 || at + value + extra !== place) continue;
    places.push(place = at);
    at -= field.width - 1;
  }
  return places.reverse();
}

/**
 * Whether what looks like a frame from `start` to `end` is really the end of some opening messages, whose lengths
 * stand first because they lack the `at` bytes that lead the others.
 */
function endsOpening(
  bytes: Uint8Array,
  field: LengthEncoding,
  start: number,
  end: number,
  at: number,
): boolean {
  if (start === 0 || at === 0 || !(end > start)) return false;
  const extra = end - start - at - field.read(bytes, start + at)!.value;
  let place = 0;
  for (let opening = 0; opening < 4 && place < start + at; opening++) {
    place += Math.max(field.read(bytes, place)!.value + extra, 1);
  }
  return place === start + at;
}

/** The same chain of lengths, with the frames beginning at the likeliest other distances before them. */
export function rotations(
  background: Background,
  sample: Sample,
  { rule, cut }: Proposal,
  most: number,
): Proposal[] {
  if (rule === undefined || rule.magic || (rule.total && rule.field.width === 0)) return [];
  const { bytes, readEnds: pauses, ended } = sample;
  const extra = rule.total ? 0 : rule.at + rule.field.width + rule.adjust;
  const { field, later } = widest(bytes, rule.field, cut.starts.map((start) => start + rule.at));
  const places = field.width > 2 ? [...placesBefore(bytes, field, extra, later[0]), ...later] : later;
  const stops = new Set(ended ? [...pauses, bytes.length] : pauses);
  const turns: { rule: LengthRule; from: number; promise: number }[] = [];
  for (let at = 0; at <= MAX_AT; at++) {
    const turned = ruleFor(field, at, extra - at - field.width);
    const first = places.find((place, row) =>
      place >= at && !endsOpening(bytes, field, place - at, places[row + 1] - at, at)
    );
    if (first === undefined || turned.adjust > MAX_ADJUST) continue;
    const { ends } = walk(bytes, turned, Math.max(places.at(-8) ?? 0, first) - at, 10);
    const promise = 8 * ends.filter((end) => stops.has(end)).length - ruleCost(turned);
    if (ends.length > 0) turns.push({ rule: turned, from: first - at, promise });
  }
  return turns.sort((a, b) => b.promise - a.promise).slice(0, ROTATIONS)
    .map((turn) => proposeRule(background, turn.rule, walk(bytes, turn.rule, turn.from, most)));
}

/** Whether frames, and not noise, are the rule, and something confirms where each one ends. */
function outweighsNoise(bytes: Uint8Array, cut: Cut): boolean {
  const { starts, ends } = cut;
  const framed = sizesOf(cut).reduce((sum, size) => sum + size, 0);
  if (ends.length < 3 || framed < ends.at(-1)! / 2) return false;
  const touching = ends.filter((end, index) => end === starts[index + 1]).length;
  const sameEnd = ends.filter((end) => bytes[end - 1] === bytes[ends[0] - 1]).length;
  return touching >= 0.4 * ends.length || sameEnd >= 0.9 * ends.length;
}

/** Pairs near the start that come again and again, and so may begin every frame. */
function likelyMagic({ bytes, surprise }: Background): Uint8Array[] {
  const window = bytes.subarray(0, 4096);
  const pairs: { magic: Uint8Array; weight: number }[] = [];
  for (let at = 0; at < Math.min(window.length - 1, 24); at++) {
    const magic = window.subarray(at, at + 2);
    if (magic[0] === 0 || indexOfBytes(window, magic) < at) continue;
    let times = 0;
    for (let next = at; next >= 0; next = indexOfBytes(window, magic, next + 2)) times++;
    const chance = window.length * 2 ** -(surprise[magic[0]] + surprise[magic[1]]);
    if (times >= 3 && times > 3 * chance) pairs.push({ magic, weight: times * (1 - at / 100) });
  }
  return pairs.sort((a, b) => b.weight - a.weight).slice(0, 2).map(({ magic }) => magic);
}

/** Frames that begin with two fixed bytes and a length, with noise between them. */
export function proposeNoisy(background: Background, most: number): Proposal[] {
  const { bytes } = background;
  const window = bytes.subarray(0, 8192);
  const leads: { rule: LengthRule; promise: number }[] = [];
  for (const magic of likelyMagic(background)) {
    const first = indexOfBytes(bytes, magic);
    for (const field of [...NARROW_FIELDS, ...CHAIN_FIELDS]) {
      for (let at = 2; at <= 8; at++) {
        if (!(field.read(bytes, first + at)?.value as number < 2048)) continue;
        for (let adjust = -at - field.width; adjust <= 8; adjust++) {
          const rule = { ...ruleFor(field, at, adjust), magic };
          const { starts, ends } = walk(window, rule, first, 12);
          const confirmed = ends.filter((end, row) =>
            end === starts[row + 1] || (row > 0 && bytes[end - 1] === bytes[ends[row - 1] - 1])
          );
          if (confirmed.length >= 2) leads.push({ rule, promise: 6 * confirmed.length - ruleCost(rule) });
        }
      }
    }
  }
  return leads.sort((a, b) => b.promise - a.promise).slice(0, 12).flatMap(({ rule }) => {
    const cut = walk(bytes, rule, 0, most);
    // With nothing between the frames, they only begin late.
    const isNoisy = cut.starts.some((start, row) => row > 0 && start > cut.ends[row - 1]);
    return outweighsNoise(bytes, cut)
      ? [proposeRule(background, isNoisy ? rule : { ...rule, magic: undefined }, cut)]
      : [];
  });
}
