/** What each comparison means. */

import { isObject, type Value } from "../../core/value.ts";
import { digitsOf } from "./fields.ts";

const INTEGER = /^-?[1-9]\d{15,999}$/;
const NUMERAL = /^\s*-?(?:\d{1,400}(?:\.\d{1,400})?|Infinity)\s*$/;

/** A number, or the integer beyond 2^53 that a record holds as a decimal string. */
function exact(value: Value): number | bigint | undefined {
  if (typeof value === "number") return value;
  const big = typeof value === "string" && INTEGER.test(value) && !Number.isSafeInteger(Number(value));
  return big ? BigInt(value) : undefined;
}

/** For ordering, also text that is a number, such as an HTTP header's. */
export function numeric(value: Value): number | bigint | undefined {
  return exact(value) ?? (typeof value === "string" && NUMERAL.test(value) ? Number(value) : undefined);
}

/** Negative, zero or positive; NaN for values that have no order. */
function order(a: Value, b: Value): number {
  const byNumber = exact(a) !== undefined || exact(b) !== undefined;
  if (!byNumber && (typeof a !== "string" || typeof b !== "string")) return NaN;
  const [x, y] = byNumber ? [numeric(a), numeric(b)] : [a as string, b as string];
  return x === undefined || y === undefined ? NaN : x < y ? -1 : x > y ? 1 : 0;
}

/** Whether `whole` has each field of `part`, by some comparison. */
function hasFields(whole: Value, part: Value, same: (a: Value, b: Value) => boolean): boolean {
  return isObject(whole) && isObject(part) &&
    Object.keys(part).every((name) => Object.hasOwn(whole, name) && same(whole[name], part[name]));
}

function equal(a: Value, b: Value): boolean {
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((x, i) => equal(x, b[i]));
  if (isObject(a) && isObject(b)) {
    return hasFields(a, b, equal) && Object.keys(a).length === Object.keys(b).length;
  }
  if (typeof a !== typeof b && exact(a) !== undefined && exact(b) !== undefined) return order(a, b) === 0;
  return (digitsOf(a) ?? a) === (digitsOf(b) ?? b);
}

/** Equality, except that an object may have more fields than those asked for. */
function covers(whole: Value, part: Value): boolean {
  return isObject(part) ? hasFields(whole, part, covers) : equal(whole, part);
}

/** Text as it is, and bytes as their digits. */
export function textOf(value: Value): string | undefined {
  return typeof value === "string" ? value : digitsOf(value);
}

function contains(whole: Value, part: Value): boolean {
  if (Array.isArray(whole)) return whole.some((element) => covers(element, part));
  const [digits, text] = [digitsOf(whole), textOf(part)];
  if (digits !== undefined && text !== undefined) {
    let at = digits.indexOf(text);
    while (at % 2 === 1) at = digits.indexOf(text, at + 1); // half of one byte and half of the next
    return at >= 0;
  }
  if (typeof whole === "string") return text !== undefined && whole.includes(text);
  return isObject(whole) && (typeof part === "string" ? Object.hasOwn(whole, part) : covers(whole, part));
}

function edge(end: "startsWith" | "endsWith"): (whole: Value, part: Value) => boolean {
  return (whole, part) => {
    if (Array.isArray(whole) && Array.isArray(part)) {
      const from = end === "startsWith" ? 0 : whole.length - part.length;
      return from >= 0 && equal(whole.slice(from, from + part.length), part);
    }
    const text = textOf(part);
    return text !== undefined && (textOf(whole)?.[end](text) ?? false);
  };
}

/** The comparisons of two values. Neither is ever missing. */
export const OPERATORS = {
  "==": equal,
  "!=": (a, b) => !equal(a, b),
  "<": (a, b) => order(a, b) < 0,
  "<=": (a, b) => order(a, b) <= 0,
  ">": (a, b) => order(a, b) > 0,
  ">=": (a, b) => order(a, b) >= 0,
  contains,
  startsWith: edge("startsWith"),
  endsWith: edge("endsWith"),
} satisfies Record<string, (a: Value, b: Value) => boolean>;

/** The name of a comparison. */
export type Operator = keyof typeof OPERATORS;
