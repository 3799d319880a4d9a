/** IEEE 754 decimal128 numbers with a binary significand, as the text that Extended JSON gives them. */

import { readBigUint } from "../../../core/integers.ts";

const EXPONENT_BIAS = 6176;
const MAX_EXPONENT = 6111;
const MAX_DIGITS = 34;
const SIGNIFICAND_BITS = 113n;

// The five bits after the sign, for the values that are not finite.
const INFINITY = 0x1en;
const NAN = 0x1fn;

/** The text of these 16 bytes, with all the digits that they hold: `1.50`, `1E+3`. */
export function formatDecimal128(bytes: Uint8Array): string {
  const bits = readBigUint(bytes, 0, { width: 16, little: true });
  const sign = bits >> 127n ? "-" : "";
  const combination = bits >> 122n & 0x1fn;
  if (combination >= INFINITY) return combination === NAN ? "NaN" : `${sign}Infinity`;
  // In this second layout the significand is always too large, and such a one counts as zero.
  const isShifted = combination >> 3n === 3n;
  const exponent = Number(bits >> SIGNIFICAND_BITS - (isShifted ? 2n : 0n) & 0x3fffn) - EXPONENT_BIAS;
  const stated = String(BigInt.asUintN(Number(SIGNIFICAND_BITS), bits));
  const digits = isShifted || stated.length > MAX_DIGITS ? "0" : stated;
  const scientific = exponent + digits.length - 1;
  if (exponent > 0 || scientific < -6) {
    return `${sign}${digits.replace(/^.(?=.)/, "$&.")}E${scientific < 0 ? "" : "+"}${scientific}`;
  }
  if (exponent === 0) return sign + digits;
  const padded = digits.padStart(1 - exponent, "0");
  return `${sign}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}

/** The 128 bits for a number's text; undefined if it is no number, or does not fit exactly. */
export function parseDecimal128(text: string): bigint | undefined {
  const sign = text[0] === "-" ? 1n << 127n : 0n;
  if (/^[+-]?(nan|inf|infinity)$/i.test(text)) return sign | (/nan/i.test(text) ? NAN : INFINITY) << 122n;
  const [, whole, fraction = "", power = "0"] =
    /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const significand = BigInt(whole + fraction);
  const exponent = Number(power) - fraction.length;
  if (String(significand).length > MAX_DIGITS || exponent < -EXPONENT_BIAS || exponent > MAX_EXPONENT) {
    return undefined;
  }
  return sign | BigInt(exponent + EXPONENT_BIAS) << SIGNIFICAND_BITS | significand;
}
