/** The values that an expression spells out: numbers with their units, text, bytes, arrays and objects. */

import { UsageError } from "../../core/errors.ts";
import { parseDuration, parseSize } from "../../core/units.ts";
import { floatValue, intValue, setField, type Value, type ValueObject } from "../../core/value.ts";
import { BYTES, type FieldType, SECONDS } from "./field_types.ts";
import { Regex } from "./regex.ts";
import { parseTime, TIME_EXAMPLES, type TimeLiteral } from "./time.ts";
import type { TokenReader } from "./token_reader.ts";
import { stringOf, type Token } from "./tokens.ts";

export const CONSTANTS: ReadonlyMap<string, Value> = new Map<string, Value>([
  ["true", true],
  ["false", false],
  ["null", null],
]);

/** A number token's value. A time is in seconds and a size in bytes, as in records. */
export function numberOf({ text, place }: Token): { value: Value; type?: FieldType } {
  const [, minus, rest] = /^(-?)(.*)$/.exec(text)!;
  if (/^(0x[\da-f]+|\d+)$/i.test(rest)) return { value: intValue(minus ? -BigInt(rest) : BigInt(rest)) };
  if (/\d$/.test(rest)) return { value: floatValue(Number(text)) };
  const sign = minus ? -1 : 1;
  const [ms, bytes] = [parseDuration(rest.replace(/[µμ]/, "u")), parseSize(rest)];
  // Rounded to a nanosecond, 0.3ms is the very number that a latency of 300 microseconds is.
  if (ms !== undefined) return { value: sign * Math.round(ms * 1e6) / 1e9, type: SECONDS };
  if (bytes !== undefined) return { value: sign * bytes, type: BYTES };
  throw new UsageError(
    "Unknown unit; times take us, ms, s, min or h, and sizes B, kB, KiB, MB, MiB, GB or GiB",
    place,
  );
}

export function readLiteral(tokens: TokenReader): Value {
  if (tokens.accept("[")) return tokens.list("]", () => readLiteral(tokens));
  if (tokens.accept("{")) return readObject(tokens);
  const token = tokens.next;
  const value = token.kind === "number"
    ? numberOf(token).value
    : token.kind === "string"
    ? stringOf(token)
    : CONSTANTS.get(token.text);
  if (value === undefined) {
    const advice = token.kind === "regex" ? '; a regular expression follows "matches"' : "";
    throw tokens.expected(token.kind === "path" ? "a value" : "a path or a value", advice);
  }
  tokens.take();
  return value;
}

function readObject(tokens: TokenReader): ValueObject {
  const object: ValueObject = {};
  tokens.list("}", () => {
    const name = tokens.next;
    if (name.kind === "punctuation" || name.kind === "end") throw tokens.expected("the name of a field");
    tokens.take();
    tokens.require(":");
    setField(object, name.kind === "string" ? stringOf(name) : name.text, readLiteral(tokens));
  });
  return object;
}

/** Reads bytes such as `"16 FE FD"` or `0x16fefd`, and gives lower-case digits, as records have them. */
export function readHexDigits(tokens: TokenReader): string {
  const { kind, text } = tokens.next;
  const digits = text.replace(/0x|\\x|["'\s:-]/gi, "").toLowerCase();
  if ((kind !== "string" && !/^0x/i.test(text)) || /[^\da-f]/.test(digits)) {
    throw tokens.expected('hex digits such as "16 fe fd"', "; to compare characters, use text");
  }
  tokens.take();
  return digits;
}

export function readRegex(tokens: TokenReader): Regex {
  const { kind, text, place } = tokens.next;
  if (kind !== "regex" && kind !== "string") throw tokens.expected("a regular expression such as /^OK/");
  tokens.take();
  const end = text.lastIndexOf(text[0]);
  // In quotes, both "\d" and "\\d" mean a digit.
  const source = kind === "regex" ? text.slice(1, end) : text.slice(1, end).replaceAll("\\\\", "\\");
  try {
    return new Regex(source, text.slice(end + 1));
  } catch (error) {
    if (error instanceof UsageError) error.place = place;
    throw error;
  }
}

/** The time that a value which is compared with `time` spells. */
export function timeOf(value: Value | undefined, { place }: Token): TimeLiteral {
  const time = typeof value === "string" ? parseTime(value) : undefined;
  if (time === undefined) throw new UsageError(`Expected ${TIME_EXAMPLES}, in quotes`, place);
  return time;
}
