/** The format strings of Python's `struct` module. */

import { UsageError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { floatType, integerType } from "./builtins.ts";
import { roundUp } from "./layout.ts";
import { arrayOf, type Type } from "./types.ts";

/** Consecutive values of one format letter, such as `4B`. */
export interface FormatRun {
  letter: string;
  /** The type of each value. */
  type: Type;
  count: number;
  offset: number;
}

/** A parsed format. */
export interface UnpackFormat {
  runs: FormatRun[];
  size: number;
  /** How many values it has. */
  length: number;
}

/** The standard size of each letter, and its size on x86-64 where that differs. */
const SIZES: Record<string, [standard: number | undefined, native?: number]> = {
  ...Object.fromEntries([..."xcbB?sp"].map((letter) => [letter, [1]])),
  ...Object.fromEntries([..."hHe"].map((letter) => [letter, [2]])),
  ...Object.fromEntries([..."iIf"].map((letter) => [letter, [4]])),
  ...Object.fromEntries([..."lL"].map((letter) => [letter, [4, 8]])),
  ...Object.fromEntries([..."qQd"].map((letter) => [letter, [8]])),
  ...Object.fromEntries([..."nNP"].map((letter) => [letter, [undefined, 8]])),
};

function typeOf(letter: string, size: number, count: number, little: boolean): Type {
  if ("efd".includes(letter)) return floatType(letter, size, little);
  const integer = integerType(letter, size, "bhilqn".includes(letter), little);
  if (letter === "?") return { ...integer, boolean: true };
  if (!"csp".includes(letter)) return integer;
  const name = letter === "c" ? letter : count + letter;
  return { ...arrayOf({ ...integer, unitOf: "bytes" }, letter === "c" ? 1 : count), name };
}

/** Parses a format such as `<H4BQf`. Throws a UsageError. */
export function parseUnpackFormat(text: string, limits: Limits): UnpackFormat {
  const prefix = /^[@=<>!]?/.exec(text)![0];
  const [native, little] = [prefix === "" || prefix === "@", prefix !== ">" && prefix !== "!"];
  const format: UnpackFormat = { runs: [], size: 0, length: 0 };
  for (
    const { 0: whole, 1: digits, 2: letter, index } of text.slice(prefix.length).matchAll(
      /(?=\S)(\d*)([^]?)/g,
    )
  ) {
    const place = { text, at: prefix.length + index, length: whole.length };
    const [standard, own = standard] = Object.hasOwn(SIZES, letter) ? SIZES[letter] : [];
    const size = native ? own : standard;
    if (own === undefined) {
      const found = letter.trim()
        ? `"${letter}" is not a format letter`
        : `the count ${digits} has no letter`;
      const advice = /[@=<>!]/.test(letter)
        ? "a byte order must come first"
        : "they are x c b B ? h H i I l L q Q n N e f d s p P";
      throw new UsageError(`unpack: ${found}; ${advice}`, place);
    }
    if (size === undefined) {
      throw new UsageError(`unpack: "${letter}" has a size only with the prefix @`, place);
    }

    const written = Number(digits || 1);
    const count = letter === "x" ? 0 : "sp".includes(letter) ? 1 : written;
    const offset = roundUp(format.size, native ? size : 1);
    if (count > 0) format.runs.push({ letter, type: typeOf(letter, size, written, little), count, offset });
    format.size = offset + size * written;
    format.length += count;
    const passed = format.size > limits.message
      ? "message"
      : format.length > limits.elements
      ? "elements"
      : undefined;
    if (passed) throw new UsageError(overLimit("unpack: this format", limits, passed).message, place);
  }
  return format;
}
