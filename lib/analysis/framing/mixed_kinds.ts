/** Learns one kind of binary frame among others, for `mixed.ts`, from a place where such a frame must begin. */

import { indexOfBytes } from "../../core/bytes.ts";
import { readUint } from "../../core/integers.ts";
import { ALGORITHMS } from "../../stages/framing/checksum/algorithms.ts";
import { NARROW_FIELDS, WORD_FIELDS } from "./fields.ts";
import type { LengthEncoding, LengthRule } from "./proposal.ts";
import { frameLength, ruleFor } from "./rule.ts";
import { ruleCost } from "./rule_cost.ts";

/** A length rule whose frames begin with magic bytes. */
export type MagicRule = LengthRule & { magic: Uint8Array };

const FIELDS = [NARROW_FIELDS[0], ...WORD_FIELDS];
const [U8, U16BE, U16LE] = FIELDS;

/** The most bytes before the length, and the most after it that it leaves uncounted. */
const MAX_AT_BYTES = 6;
const MAX_ADJUST_BYTES = 10;

/** How many places that begin alike are tried, and the share of them at which a rule must give a frame. */
const MAX_PLACES = 24;
const MIN_CONFIRMED_SHARE = 0.5;

/** With this many frames and sizes, a rule needs no checksum to prove it. */
const MIN_FRAMES = 4;
const MIN_SIZES = 3;

/** How many rules have their frames searched for a checksum, how many frames, and of what size at most. */
const MAX_CHECKED_RULES = 4;
const MAX_CHECKED_FRAMES = 3;
const MAX_CHECKED_BYTES = 2048;

/** Whether the frames all end with one checksum of 16 bits or more, which covers all of them or all after their magic. */
function haveChecksum(frames: Uint8Array[]): boolean {
  if (frames.some(({ length }) => length > MAX_CHECKED_BYTES)) return false;
  return ALGORITHMS.some(({ width, compute }) =>
    width > 1 && [0, 1, 2].some((from) =>
      frames.every((frame) => {
        const at = frame.length - width;
        const sum = at > from ? compute(frame.subarray(from, at)) : 0;
        // Zeros add up to zero in most algorithms, which says nothing.
        return sum > 0 && [false, true].some((little) => sum === readUint(frame, at, { width, little }));
      })
    )
  );
}

/** A rule, with those of its frames that are confirmed. */
interface Fit {
  rule: MagicRule;
  frames: Uint8Array[];
}

/** Whether a frame of another kind begins at an offset. */
type BoundaryTest = (at: number) => boolean;

/** The places from `first` on that begin with the same `width` bytes. */
function placesLike(bytes: Uint8Array, first: number, width: number): number[] {
  const opening = bytes.subarray(first, first + width);
  const places: number[] = [];
  for (let at = first; at >= 0 && places.length < MAX_PLACES; at = indexOfBytes(bytes, opening, at + width)) {
    places.push(at);
  }
  return places;
}

/** The rules with this field and offset that give a frame at most places. A frame is confirmed if another follows it. */
function fitsOf(
  bytes: Uint8Array,
  places: number[],
  field: LengthEncoding,
  at: number,
  isBoundary: BoundaryTest,
): Fit[] {
  const magic = bytes.subarray(places[0], places[0] + Math.min(at, 2));
  const fits: Fit[] = [];
  for (let adjust = -at - field.width; adjust <= MAX_ADJUST_BYTES; adjust = Math.max(adjust + 1, 0)) {
    const rule = ruleFor(field, at, adjust);
    const frames: Uint8Array[] = [];
    for (const start of places) {
      const end = start + (frameLength(bytes, start, rule) ?? 0);
      if (end > start && (bytes[end] === magic[0] || isBoundary(end))) {
        frames.push(bytes.subarray(start, end));
      }
    }
    if (frames.length >= MIN_CONFIRMED_SHARE * places.length) fits.push({ rule: { ...rule, magic }, frames });
  }
  return fits;
}

function areVaried(frames: Uint8Array[]): boolean {
  return frames.length >= MIN_FRAMES && new Set(frames.map(({ length }) => length)).size >= MIN_SIZES;
}

/** The best rule, if its frames have many sizes; otherwise one of the best whose frames have a checksum. */
function provenRule(fits: Fit[]): MagicRule | undefined {
  const sizeOf = ({ frames }: Fit) => frames.reduce((sum, { length }) => sum + length, 0);
  // A narrow field cuts short frames as a wide one does, but would cut a long one wrongly.
  const costOf = ({ rule }: Fit) => ruleCost(rule) - 2 * rule.field.width;
  // The rest of a line is a line too, so a rule that runs into one is confirmed as well as the shorter, right one.
  fits.sort((a, b) => b.frames.length - a.frames.length || sizeOf(a) - sizeOf(b) || costOf(a) - costOf(b));
  const best = fits.filter((fit, rank) => rank === 0 || sizeOf(fit) !== sizeOf(fits[rank - 1])).slice(
    0,
    MAX_CHECKED_RULES,
  );
  if (best.length > 0 && areVaried(best[0].frames)) return best[0].rule;
  return best.find(({ frames }) => haveChecksum(frames.slice(0, MAX_CHECKED_FRAMES)))?.rule;
}

/** The rule for the frame at `first` and others like it. */
export function learnKind(bytes: Uint8Array, first: number, isBoundary: BoundaryTest): MagicRule | undefined {
  if (bytes[first] === 0 || first + 2 > bytes.length) return undefined;
  // The second byte is more magic, or the high byte of a length, and so is the same in many frames. Failing that, it is the length.
  const alike = placesLike(bytes, first, 2);
  const fits = fitsOf(bytes, alike, U16BE, 1, isBoundary);
  for (let at = 2; at <= MAX_AT_BYTES; at++) {
    for (const field of FIELDS) fits.push(...fitsOf(bytes, alike, field, at, isBoundary));
  }
  return provenRule(fits) ??
    provenRule(
      [U8, U16LE].flatMap((field) => fitsOf(bytes, placesLike(bytes, first, 1), field, 1, isBoundary)),
    );
}
