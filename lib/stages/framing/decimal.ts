import { concat, startsWith, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { bindArguments, type Params } from "../../engine/stage/params.ts";
import { LENGTH_DETAILS, LENGTH_PARAMS, type LengthField, lengthFramer, lengthPrefixOf } from "./length.ts";

const SPACE = 0x20;
const CR = 0x0d;
const LF = 0x0a;
const ZERO = 0x30;
const MAX_DIGITS = 20;

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

/** Digits up to `end`. A lone LF also accepts CR LF. */
export function terminatedDecimal(end: Uint8Array): LengthField {
  const allowsCr = end.length === 1 && end[0] === LF;
  return {
    read(bytes, at) {
      let [i, value] = [at, 0];
      while (i < at + MAX_DIGITS && isDigit(bytes[i])) value = value * 10 + bytes[i++] - ZERO;
      const digits = i - at;
      if (allowsCr && digits > 0 && bytes[i] === CR) i++;
      if (digits > 0 && startsWith(bytes, end, i)) return { value, width: i + end.length - at };
      const unfinished = i >= bytes.length || (digits > 0 && startsWith(end, bytes.subarray(i)));
      return unfinished ? undefined : { value: NaN, width: Math.max(i - at, 1) };
    },
    write: (value) => concat([utf8(String(value)), end]),
  };
}

/** A set number of digits, padded with zeros or with spaces on either side, and then `end`. */
function fixedDecimal(digits: number, end: Uint8Array): LengthField {
  const width = digits + end.length;
  return {
    read(bytes, at) {
      if (at + width > bytes.length) return undefined;
      let [i, last, value] = [at, at + digits, 0];
      while (i < last && bytes[i] === SPACE) i++;
      while (last > i && bytes[last - 1] === SPACE) last--;
      if (i === last || !startsWith(bytes, end, at + digits)) value = NaN;
      for (; i < last; i++) value = isDigit(bytes[i]) ? value * 10 + bytes[i] - ZERO : NaN;
      return { value, width };
    },
    write(value) {
      const text = String(value).padStart(digits, "0");
      return text.length > digits ? undefined : concat([utf8(text), end]);
    },
  };
}

const PARAMS = {
  end: { type: "bytes", help: "what follows the digits; by default LF or CR LF, unless digits is given" },
  digits: { type: "count", help: "the width of a length that is padded with zeros or spaces" },
  ...LENGTH_PARAMS,
} as const satisfies Params;

export const decimal = defineStage({
  name: "decimal",
  kind: "framer",
  summary: "Frames led by a length in ASCII digits",
  details: LENGTH_DETAILS,
  params: PARAMS,
  examples: [
    { as: "decimal", input: "2\nhi11\nhello world", values: ["hi", "hello world"] },
    { as: "decimal(digits=4)", input: "0002hi0003you", values: ["hi", "you"] },
  ],
  traits: {
    lengthPrefix(call) {
      const { digits, end, ...args } = bindArguments(call, PARAMS);
      return { ...lengthPrefixOf(args), decimal: { digits, end } };
    },
  },
  create({ end, digits, ...args }) {
    if (digits === 0 || (digits ?? 0) > 64) throw new UsageError("decimal: digits must be from 1 to 64");
    const field = digits ? fixedDecimal(digits, end ?? utf8("")) : terminatedDecimal(end ?? utf8("\n"));
    return lengthFramer("decimal", field, args);
  },
});
