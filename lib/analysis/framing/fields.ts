/** The encodings of a length that the search tries: binary integers, varints and ASCII digits, each with its cost. */

import { EMPTY } from "../../core/bytes.ts";
import { quoteBytes } from "../../core/escape.ts";
import { INTEGERS, readUint, readVarint } from "../../core/integers.ts";
import { paddedDigits, terminatedDigits } from "../../stages/framing/length/digits.ts";
import type { LengthEncoding } from "./proposal.ts";

/** In bits. The widths that protocols use most cost least. */
const COST_BY_WIDTH: Record<number, number> = { 1: 3.2, 2: 3, 3: 5, 4: 2.5, 8: 4 };

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const ZERO = 0x30;

const MAX_DIGITS = 20;

const INTEGER_FIELDS: readonly LengthEncoding[] = Object.entries(INTEGERS).map(([stage, format]) => {
  const { width } = format;
  return {
    stage,
    args: [],
    width,
    isText: false,
    terminator: undefined,
    format,
    cost: COST_BY_WIDTH[width],
    read: (bytes, at) =>
      at + width > bytes.length ? undefined : { value: readUint(bytes, at, format), width },
  };
});

/** The integers of two bytes and more, in both byte orders. */
export const WIDE_FIELDS: readonly LengthEncoding[] = INTEGER_FIELDS.filter(({ width }) => width > 1);

/** The integers of two and four bytes. A search for these also finds the wider ones, by their low bytes. */
export const WORD_FIELDS: readonly LengthEncoding[] = WIDE_FIELDS.filter(({ width }) =>
  width === 2 || width === 4
);

/** The fields that any one byte can be. A varint cuts short frames as `u8` does, and is the more common of the two. */
export const NARROW_FIELDS: readonly LengthEncoding[] = [
  ...INTEGER_FIELDS.filter(({ width }) => width === 1),
  {
    stage: "varint",
    args: [],
    width: 0,
    isText: false,
    terminator: undefined,
    format: undefined,
    cost: COST_BY_WIDTH[1] - 0.1,
    read: readVarint,
  },
];

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function isAlphanumeric(byte: number): boolean {
  return /[a-z\d]/i.test(String.fromCharCode(byte));
}

/** Digits in a field of fixed width, padded with zeros or spaces. */
function paddedDecimal(width: number): LengthEncoding {
  return {
    stage: "decimal",
    args: [`digits=${width}`],
    width,
    isText: true,
    terminator: undefined,
    format: undefined,
    cost: 6,
    read: paddedDigits(10, width, EMPTY).read,
  };
}

/** Any number of digits, and then `terminator`. An LF may have a CR before it. */
function variableDecimal(terminator: number): LengthEncoding {
  const end = Uint8Array.of(terminator);
  const isDefault = terminator === LF;
  const args = isDefault ? [] : [`end=${quoteBytes(end)}`];
  return {
    stage: "decimal",
    args,
    width: 0,
    isText: true,
    terminator,
    format: undefined,
    cost: isDefault ? 3 : 5,
    read: terminatedDigits(10, end).read,
  };
}

/** The decimal lengths that the bytes at `at` could be. */
export function decimalFields(bytes: Uint8Array, at: number): LengthEncoding[] {
  const endOfRun = (from: number, belongs: (byte: number) => boolean) => {
    while (from < at + MAX_DIGITS && belongs(bytes[from])) from++;
    return from;
  };
  const first = endOfRun(at, (byte) => byte === SPACE);
  const last = endOfRun(first, isDigit);
  if (last === first || (at > 0 && bytes[at - 1] === ZERO)) return [];

  const fields: LengthEncoding[] = [];
  const widest = endOfRun(last, (byte) => byte === SPACE) - at;
  for (let width = Math.max(first - at + 1, 2); width <= widest; width++) fields.push(paddedDecimal(width));
  if (first === at && last < bytes.length && !isDigit(bytes[at - 1]) && !isAlphanumeric(bytes[last])) {
    const crlf = bytes[last] === CR && bytes[last + 1] === LF;
    fields.push(variableDecimal(crlf ? LF : bytes[last]));
  }
  return fields;
}

/** In bits, beside the cost of the same in decimal. */
const HEX_BITS = 1;

const GIT_DIGITS = 4;

function inHex(decimal: LengthEncoding, read: LengthEncoding["read"]): LengthEncoding {
  return { ...decimal, stage: "hexadecimal", cost: decimal.cost + HEX_BITS, read };
}

/** Hex digits of the usual widths, or up to the end of a line as in HTTP's chunks. */
export const HEX_FIELDS: readonly LengthEncoding[] = [
  ...[2, 4, 6, 8].map((width) => inHex(paddedDecimal(width), paddedDigits(16, width, EMPTY).read)),
  inHex(variableDecimal(LF), terminatedDigits(16, Uint8Array.of(LF)).read),
];

/** The length of git's packets, which counts itself. The values below its width are packets with nothing in them. */
export const GIT_FIELD: LengthEncoding = {
  ...HEX_FIELDS[1],
  args: [`digits=${GIT_DIGITS}`, `min=${GIT_DIGITS}`],
  // It is tried in one place and one way, so this gives back what `ruleCost` charges for choosing those.
  cost: -3,
  needsShow: true,
  read(bytes, at) {
    const found = HEX_FIELDS[1].read(bytes, at);
    return found && { value: Math.max(found.value, GIT_DIGITS), width: GIT_DIGITS };
  },
};
