/** Arithmetic on the numbers of a record. It is exact for integers of any size. */

import { floatValue, intValue, type Value } from "../../core/value.ts";
import { numeric } from "./operators.ts";

/** The operators, from the loosest to the tightest, as in Python. All bind tighter than a comparison. */
export const ARITHMETIC_LEVELS = [["&"], ["<<", ">>"], ["+", "-"], ["*", "/", "%"]] as const;

export type ArithmeticOperator = typeof ARITHMETIC_LEVELS[number][number];

const MAX_SHIFT = 1024n;

/** Each gives undefined where the result is no integer. */
const ON_INTEGERS: Record<ArithmeticOperator, (a: bigint, b: bigint) => bigint | undefined> = {
  "&": (a, b) => a & b,
  "<<": (a, b) => b >= 0 && b <= MAX_SHIFT ? a << b : undefined,
  ">>": (a, b) => b >= 0 ? a >> b : undefined,
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => b !== 0n && a % b === 0n ? a / b : undefined,
  "%": (a, b) => b !== 0n ? a % b : undefined,
};

const ON_FLOATS: Partial<Record<ArithmeticOperator, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => b === 0 ? NaN : a / b,
  "%": (a, b) => a % b,
};

const isInteger = (number: number | bigint) => typeof number === "bigint" || Number.isInteger(number);

/** Whether a word is an operator of arithmetic. */
export function isArithmetic(word: string): boolean {
  return Object.hasOwn(ON_INTEGERS, word);
}

/** The result; undefined if a side is no number, or if there is none, as after a division by zero. */
export function calculate(
  left: Value | undefined,
  operator: ArithmeticOperator,
  right: Value | undefined,
): Value | undefined {
  const [a, b] = [left, right].map((value) =>
    typeof value === "boolean" ? Number(value) : numeric(value ?? null)
  );
  if (a === undefined || b === undefined) return undefined;
  const exact = isInteger(a) && isInteger(b) ? ON_INTEGERS[operator](BigInt(a), BigInt(b)) : undefined;
  if (exact !== undefined) return intValue(exact);
  const result = ON_FLOATS[operator]?.(Number(a), Number(b)) ?? NaN;
  return Number.isNaN(result) ? undefined : floatValue(result);
}
