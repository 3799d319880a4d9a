/** What each comparison means. */

import { digitsOf, isObject, type Value } from "../../core/value.ts";

const INTEGER = /^-?[1-9]\d{15,999}$/;
const NUMERAL = /^\s*-?(?:\d{1,400}(?:\.\d{1,400})?|Infinity)\s*$/;

/** A number, or the integer beyond 2^53 that a record holds as a decimal string. */
export function exactNumber(value: Value): number | bigint | undefined {
  if (typeof value === "number") return value;
  const big = typeof value === "string" && INTEGER.test(value) && !Number.isSafeInteger(Number(value));
  return big ? BigInt(value) : undefined;
}

/** Like `exactNumber`, but also reads numeric text, such as the value of an HTTP header. */
export function numeric(value: Value): number | bigint | undefined {
  return exactNumber(value) ?? (typeof value === "string" && NUMERAL.test(value) ? Number(value) : undefined);
}

/** Negative, zero or positive; NaN for values that have no order. */
function compare(a: Value, b: Value): number {
  const byNumber = exactNumber(a) !== undefined || exactNumber(b) !== undefined;
  if (!byNumber && (typeof a !== "string" || typeof b !== "string")) return NaN;
  const [x, y] = byNumber ? [numeric(a), numeric(b)] : [a as string, b as string];
  return x === undefined || y === undefined ? NaN : x < y ? -1 : x > y ? 1 : 0;
}

/** Whether `actual` has each field of `wanted`, with values that `same` accepts. */
function hasFields(actual: Value, wanted: Value, same: (a: Value, b: Value) => boolean): boolean {
  return isObject(actual) && isObject(wanted) &&
    Object.keys(wanted).every((name) => Object.hasOwn(actual, name) && same(actual[name], wanted[name]));
}

function equal(a: Value, b: Value): boolean {
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((x, i) => equal(x, b[i]));
  if (isObject(a) && isObject(b)) {
    return hasFields(a, b, equal) && Object.keys(a).length === Object.keys(b).length;
  }
  if (typeof a !== typeof b && exactNumber(a) !== undefined && exactNumber(b) !== undefined) {
    return compare(a, b) === 0;
  }
  return (digitsOf(a) ?? a) === (digitsOf(b) ?? b);
}

/** Equality, except that an object may have more fields than those asked for. */
function matchesSubset(actual: Value, wanted: Value): boolean {
  return isObject(wanted) ? hasFields(actual, wanted, matchesSubset) : equal(actual, wanted);
}

/** A string as it is, and bytes as their hex digits; undefined for any other value. */
export function textOf(value: Value): string | undefined {
  return typeof value === "string" ? value : digitsOf(value);
}

function contains(actual: Value, wanted: Value): boolean {
  if (Array.isArray(actual)) return actual.some((element) => matchesSubset(element, wanted));
  const [digits, text] = [digitsOf(actual), textOf(wanted)];
  if (digits !== undefined && text !== undefined) {
    let at = digits.indexOf(text);
    while (at % 2 === 1) at = digits.indexOf(text, at + 1); // an odd index straddles two bytes
    return at >= 0;
  }
  if (typeof actual === "string") return text !== undefined && actual.includes(text);
  return isObject(actual) &&
    (typeof wanted === "string" ? Object.hasOwn(actual, wanted) : matchesSubset(actual, wanted));
}

function affixOperator(end: "startsWith" | "endsWith"): (actual: Value, wanted: Value) => boolean {
  return (actual, wanted) => {
    if (Array.isArray(actual) && Array.isArray(wanted)) {
      const from = end === "startsWith" ? 0 : actual.length - wanted.length;
      return from >= 0 && equal(actual.slice(from, from + wanted.length), wanted);
    }
    const text = textOf(wanted);
    return text !== undefined && (textOf(actual)?.[end](text) ?? false);
  };
}

/** The comparisons of two values. The caller deals with paths that do not exist. */
export const OPERATORS = {
  "==": equal,
  "!=": (a, b) => !equal(a, b),
  "<": (a, b) => compare(a, b) < 0,
  "<=": (a, b) => compare(a, b) <= 0,
  ">": (a, b) => compare(a, b) > 0,
  ">=": (a, b) => compare(a, b) >= 0,
  contains,
  startsWith: affixOperator("startsWith"),
  endsWith: affixOperator("endsWith"),
} satisfies Record<string, (a: Value, b: Value) => boolean>;

/** The name of a comparison. */
export type Operator = keyof typeof OPERATORS;

const ALIASES = new Map(
  Object.entries({ "===": "==", "!==": "!=", includes: "contains", "=~": "matches", "~": "matches" }),
);

/** The comparison or match that a word stands for, if any. */
export function operatorOf(word: string): Operator | "matches" | "!~" | undefined {
  const name = ALIASES.get(word) ?? word;
  if (name === "matches" || name === "!~") return name;
  return Object.hasOwn(OPERATORS, name) ? name as Operator : undefined;
}
