/** How surprising one value of a field is, in bits. Programs send small integers, and floats of everyday size. */

import { exponentOf } from "./code_length.ts";

/** The years 2004 to 2038, in seconds since 1970. */
const UNIX_TIMES = { from: 2 ** 30, to: 2 ** 31 };

export const TIME_UNITS = [
  { name: "s", word: "seconds", perSecond: 1 },
  { name: "ms", word: "milliseconds", perSecond: 1e3 },
  { name: "us", word: "microseconds", perSecond: 1e6 },
  { name: "ns", word: "nanoseconds", perSecond: 1e9 },
];

const ZERO_BITS = 1;
const ALL_ONES_BITS = 4;
const NEGATIVE_BITS = 1.5;

/** The cost of saying that a 64-bit integer is a date, and in which unit. */
const DATE_BITS = 2;

/** Floats from 2^-8 to 2^14 are all equally likely, and each doubling or halving beyond them costs more. */
const USUAL_EXPONENTS = { from: -8, to: 14 };
const BITS_PER_EXPONENT = 0.35;

/** The unit in which a number is a date of our time, if there is one. */
export function unixUnitOf(value: number): typeof TIME_UNITS[number] | undefined {
  return TIME_UNITS.find(({ perSecond }) =>
    value >= UNIX_TIMES.from * perSecond && value < UNIX_TIMES.to * perSecond
  );
}

/** An integer, given as signed. Every number of significant bits is equally likely. */
export function integerBits(value: number, width: number): number {
  if (value === 0) return ZERO_BITS;
  if (value === -1) return ALL_ONES_BITS;
  const lengthBits = Math.log2(8 * width);
  if (value < 0) return lengthBits + Math.min(NEGATIVE_BITS + exponentOf(value), 8 * width - 1);
  if (width < 8) return lengthBits + exponentOf(value);
  // Few things but dates need more than 40 bits.
  return exponentOf(value) + (unixUnitOf(value) ? DATE_BITS : lengthBits + (value > 2 ** 40 ? 4 : 0));
}

/** The bits after the point in a float. */
export function mantissaBits(width: number): number {
  return width === 4 ? 23 : 52;
}

/** How much a float costs for being very large or very small. */
export function unusualBits(value: number): number {
  if (value === 0) return 0;
  const exponent = exponentOf(value);
  return BITS_PER_EXPONENT * Math.max(USUAL_EXPONENTS.from - exponent, exponent - USUAL_EXPONENTS.to, 0);
}

/** A float, all of whose bits count. */
export function floatBits(value: number, width: number): number {
  if (value === 0) return ZERO_BITS;
  const exponent = Math.log2(USUAL_EXPONENTS.to - USUAL_EXPONENTS.from) + unusualBits(value);
  return (value < 0 ? NEGATIVE_BITS : 0.5) + exponent + mantissaBits(width);
}
