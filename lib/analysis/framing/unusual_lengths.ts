/**
 * The search for a length that is no plain count of bytes: one that counts words, leaves out padding, shares its field
 * with flags, or is in BER's form. Each is an encoding whose `read` gives the plain count, so the rest of the search
 * treats it as any other. They add many chances of a false fit, so only short headers are tried, and only clear fits kept.
 */

import { BER_LENGTH } from "../../stages/framing/ber/elements.ts";
import type { BackgroundModel } from "./background.ts";
import { NARROW_FIELDS, WORD_FIELDS } from "./fields.ts";
import { hasRegularColumn } from "./header_checks.ts";
import { proposeBestRules } from "./lengths.ts";
import { isAudio } from "./periodic.ts";
import {
  endOfLastFrame,
  expectedEnd,
  frameSizes,
  hasOneSize,
  type LengthEncoding,
  type LengthRule,
  type Proposal,
  type Sample,
} from "./proposal.ts";
import { cutByRule, ruleFor } from "./rule.ts";
import { type ScreenedRule, screenRule } from "./screen.ts";

/** In bits, beside the cost of the integer. */
const UNUSUAL_BITS = 3;

/** Where a length is looked for, and the most bytes after it that it may leave uncounted. */
const OFFSETS = [0, 1, 2, 3, 4, 5, 6, 7, 8];
const MAX_UNCOUNTED_BYTES = 8;

/** KLV has a key of this size before its length. */
const KLV_KEY_BYTES = 16;

const MIN_ROUGH_BITS = -8;
const MIN_FRAMES = 4;
const MIN_SIZES = 3;

/** Frames that do not end with the sample must be this many. */
const MIN_LOOSE_FRAMES = 16;

const MAX_COMPARED_FRAMES = 1024;

/** On a sample with fewer different bytes than this, nearly every rule holds. */
const MIN_BYTE_VALUES = 8;

/** An encoding whose frames are a multiple of `unit` long, and which may stand only at some offsets. */
interface UnusualField {
  field: LengthEncoding;
  unit: number;
  offsets?: number[];
}

/** An encoding that is `base` with one more argument. `count` makes a plain count of what `base` reads at `at`. */
function variant(
  base: LengthEncoding,
  argument: string,
  count: (value: number, bytes: Uint8Array, at: number) => number,
  { needsShow = true, extraBits = 0 } = {},
): LengthEncoding {
  return {
    ...base,
    args: [argument],
    format: undefined,
    cost: base.cost + UNUSUAL_BITS + extraBits,
    needsShow,
    read(bytes, at) {
      const found = base.read(bytes, at);
      return found && { value: count(found.value, bytes, at), width: found.width };
    },
  };
}

const SHORT_FIELDS = WORD_FIELDS.filter(({ width }) => width === 2);

const SCALED: UnusualField[] = [NARROW_FIELDS[0], ...WORD_FIELDS].flatMap((base) =>
  [2, 4].map((scale) => ({
    field: variant(base, `scale=${scale}`, (value) => value * scale, { needsShow: false }),
    unit: scale,
  }))
);

const ALIGNED: UnusualField[] = WORD_FIELDS.flatMap((base) =>
  [4, 8].map((align) => ({
    field: variant(base, `align=${align}`, (value) => Math.ceil(value / align) * align),
    unit: align,
  }))
);

/**
 * Of masks that cut alike, the widest costs least: a narrower one would cut a longer frame wrongly. Flags at the top of four
 * bytes need none, since the other three are a length.
 */
const MASKED: UnusualField[] = SHORT_FIELDS.flatMap((base) =>
  [15, 14, 12, 11, 10].map((bits, rank) => ({
    field: variant(base, `mask=0x${(2 ** bits - 1).toString(16)}`, (value) => value % 2 ** bits, {
      extraBits: rank / 4,
    }),
    unit: 1,
  }))
);

const BER_FIELD: LengthEncoding = {
  ...NARROW_FIELDS[0],
  stage: "berlength",
  width: 0,
  format: undefined,
  cost: NARROW_FIELDS[0].cost + UNUSUAL_BITS,
  read: BER_LENGTH.read,
};

/** The byte right after the length counts the padding, as in FastCGI. The argument names its offset, so that is fixed. */
const PADDED: UnusualField[] = SHORT_FIELDS.flatMap((base) =>
  [0, 2, 4, 6].map((at) => ({
    field: variant(base, `padding=u8@${at + 2}`, (value, bytes, at) => value + (bytes[at + 2] ?? 0), {
      extraBits: -0.5,
    }),
    unit: 4,
    offsets: [at],
  }))
);

const FIELDS: readonly UnusualField[] = [
  ...SCALED,
  ...ALIGNED,
  ...MASKED,
  ...PADDED,
  { field: BER_FIELD, unit: 1, offsets: [...OFFSETS, KLV_KEY_BYTES] },
];

/** The adjustments to try where the length ends at `head`: for the whole frame, or for a little more header or a check. */
function adjustments(head: number, unit: number, mayBeTotal: boolean): number[] {
  const uncounted = unit === 1
    ? [0, 1, 2, 3, 4]
    : Array.from({ length: MAX_UNCOUNTED_BYTES + 1 }, (_, bytes) => bytes);
  return [...mayBeTotal ? [-head] : [], ...uncounted.filter((bytes) => (head + bytes) % unit === 0)];
}

/** A quick form of {@linkcode fitsClearly}, on the first frames. It spares nearly every rule the second pass. */
function beginsWell(bytes: Uint8Array, rule: LengthRule): boolean {
  const cut = cutByRule(bytes, rule, 0, MIN_LOOSE_FRAMES);
  return cut.ends.length >= MIN_FRAMES && !hasOneSize(cut) &&
    hasRegularColumn(bytes, cut, rule.at + (rule.field.width || 1) + 2);
}

function screenUnusualRules(background: BackgroundModel): ScreenedRule[] {
  const passed: ScreenedRule[] = [];
  for (const { field, unit, offsets = OFFSETS } of FIELDS) {
    for (const at of offsets) {
      const first = field.read(background.bytes, at);
      if (first === undefined || !(first.value <= background.bytes.length)) continue;
      for (const adjust of adjustments(at + field.width, unit, field.width > 0)) {
        const rule = ruleFor(field, at, adjust);
        const roughScore = screenRule(background, rule, 0);
        if (roughScore > MIN_ROUGH_BITS && beginsWell(background.bytes, rule)) {
          passed.push({ rule, from: 0, roughScore });
        }
      }
    }
  }
  return passed;
}

/** Whether frames of several sizes run through all of the sample, with a constant or a counter in their header. */
function fitsClearly(sample: Sample, { cut, rule, head }: Proposal): boolean {
  const frames = cut.ends.length;
  const tiles = endOfLastFrame(cut) === expectedEnd(sample);
  const { unit } = FIELDS.find(({ field }) => field === rule!.field)!;
  const sizes = new Set(frameSizes(cut));
  return !cut.broken && frames >= (tiles ? MIN_FRAMES : MIN_LOOSE_FRAMES) &&
    sizes.size >= MIN_SIZES && sizes.values().every((size) => size % unit === 0) &&
    hasRegularColumn(sample.bytes, cut, head + 2);
}

/**
 * Whether the plain integer would not do for the frames after the first. A mask makes any bytes a small length, so with it
 * a chain that starts in the wrong place can happen on real frames that have no flags at all.
 */
function isNeeded(bytes: Uint8Array, { cut, rule }: Proposal): boolean {
  const { field, at } = rule!;
  const plain = WORD_FIELDS.find(({ stage }) => stage === field.stage) ?? NARROW_FIELDS[0];
  const later = cut.starts.slice(1, MAX_COMPARED_FRAMES);
  const differing = later.filter((start) =>
    field.read(bytes, start + at)!.value !== plain.read(bytes, start + at)!.value
  );
  if (!MASKED.some((masked) => masked.field === field)) return differing.length > 0;
  // Lengths that all fit one byte are no sign that the byte beside it belongs to them.
  return differing.length > later.length / 4 &&
    later.some((start) => field.read(bytes, start + at)!.value > 0xff);
}

/** The unusual rules that fit a sample clearly from its first byte. */
export function proposeUnusualRules(
  background: BackgroundModel,
  sample: Sample,
  maxFrames: number,
): Proposal[] {
  const { bytes, counts } = background;
  if (counts.filter((count) => count > 0).length < MIN_BYTE_VALUES) return [];
  return proposeBestRules(background, screenUnusualRules(background), maxFrames)
    .filter((proposal) => fitsClearly(sample, proposal) && isNeeded(bytes, proposal) && !isAudio(bytes));
}
