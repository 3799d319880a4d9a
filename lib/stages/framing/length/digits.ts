/** Lengths that are written in ASCII digits, decimal or hex. */

import { concat, EMPTY, startsWith, utf8 } from "../../../core/bytes.ts";
import { UsageError } from "../../../core/errors.ts";
import type { Args, Params } from "../../../engine/stage/params.ts";
import { LENGTH_PARAMS, type LengthField } from "./options.ts";

const SPACE = 0x20;
const CR = 0x0d;
const LF = 0x0a;
const MAX_DIGITS = 20;

/** The value of each byte as a hex digit; NaN if it is none. */
const DIGIT_VALUES = Array.from({ length: 256 }, (_, byte) => parseInt(String.fromCharCode(byte), 16));

export const DIGIT_PARAMS = {
  end: { type: "bytes", help: "what follows the digits; by default LF or CR LF, unless digits is given" },
  digits: { type: "count", help: "the width of a length that is padded with zeros or spaces" },
  ...LENGTH_PARAMS,
} as const satisfies Params;

/** Digits up to `end`. A lone LF also accepts CR LF. */
export function terminatedDigits(radix: 10 | 16, end: Uint8Array): LengthField {
  const allowsCr = end.length === 1 && end[0] === LF;
  return {
    read(bytes, at) {
      let [i, value] = [at, 0];
      while (i < at + MAX_DIGITS && DIGIT_VALUES[bytes[i]] < radix) {
        value = value * radix + DIGIT_VALUES[bytes[i++]];
      }
      const digits = i - at;
      if (allowsCr && digits > 0 && bytes[i] === CR) i++;
      if (digits > 0 && startsWith(bytes, end, i)) return { value, width: i + end.length - at };
      const unfinished = i >= bytes.length || (digits > 0 && startsWith(end, bytes.subarray(i)));
      return unfinished ? undefined : { value: NaN, width: Math.max(i - at, 1) };
    },
    write: (value) => concat([utf8(value.toString(radix)), end]),
  };
}

/** A set number of digits, padded with zeros or with spaces on either side, and then `end`. */
export function paddedDigits(radix: 10 | 16, digits: number, end: Uint8Array): LengthField {
  const width = digits + end.length;
  return {
    read(bytes, at) {
      if (at + width > bytes.length) return undefined;
      let [i, last, value] = [at, at + digits, 0];
      while (i < last && bytes[i] === SPACE) i++;
      while (last > i && bytes[last - 1] === SPACE) last--;
      if (i === last || !startsWith(bytes, end, at + digits)) value = NaN;
      for (; i < last; i++) {
        value = DIGIT_VALUES[bytes[i]] < radix ? value * radix + DIGIT_VALUES[bytes[i]] : NaN;
      }
      return { value, width };
    },
    write(value) {
      const text = value.toString(radix).padStart(digits, "0");
      return text.length > digits ? undefined : concat([utf8(text), end]);
    },
  };
}

/** The field that a stage's arguments describe. */
export function digitField(
  name: string,
  radix: 10 | 16,
  { digits, end }: Args<typeof DIGIT_PARAMS>,
): LengthField {
  if (digits === 0 || (digits ?? 0) > 64) throw new UsageError(`${name}: digits must be from 1 to 64`);
  if (digits) return paddedDigits(radix, digits, end ?? EMPTY);
  if (end && DIGIT_VALUES[end[0]] < radix) throw new UsageError(`${name}: end cannot begin with a digit`);
  return terminatedDigits(radix, end ?? utf8("\n"));
}
