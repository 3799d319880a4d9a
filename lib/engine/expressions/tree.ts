/** A parsed expression, and its evaluation. */

import type { Path } from "../../core/path.ts";
import type { Value } from "../../core/value.ts";
import { type ArithmeticOperator, calculate } from "./arithmetic.ts";
import type { FieldType } from "./field_types.ts";
import { type Operator, OPERATORS, textOf } from "./operators.ts";
import type { Regex } from "./regex.ts";
import type { RecordSubject } from "./fields.ts";
import { isWithin, timeAfter, type TimeLiteral } from "./time.ts";

/** One side of a comparison. It has a path, a value or terms. */
export interface Operand {
  path?: Path;
  value?: Value;
  /** Known for a record's own field, and for a number that has a unit. */
  type?: FieldType;
  /** Arithmetic, which starts from zero and goes from left to right. */
  terms?: [ArithmeticOperator, Operand][];
}

/** A leaf of the tree: a comparison, a regular expression match, or a test of truth. */
export type Predicate =
  | { kind: "truth"; left: Operand }
  | { kind: "compare"; left: Operand; operator: Operator; right: Operand }
  | { kind: "time"; left: Operand; operator: Operator; time: TimeLiteral }
  | { kind: "match"; left: Operand; regex: Regex; wanted: boolean };

/** Predicates joined by `&&` (all), `||` (any) and `!`. */
export type SyntaxTree = Predicate | { kind: "all" | "any"; parts: SyntaxTree[] } | {
  kind: "not";
  part: SyntaxTree;
};

/** Whether a path leads to hex digits that stand for bytes. */
export function isHexPath(path: Path | undefined): boolean {
  return path?.length === 1 ? path[0] === "hex" || path[0] === "decoded" : path?.at(-1) === "$hex";
}

/** An operand's value; undefined for a path that the subject lacks. */
export function operandValue({ path, value, terms }: Operand, subject: RecordSubject): Value | undefined {
  if (terms === undefined) return path ? subject.at(path) : value;
  let result: Value | undefined = 0;
  for (const [operator, operand] of terms) {
    result = calculate(result, operator, operandValue(operand, subject));
  }
  return result;
}

function compareTime(time: number, operator: Operator, literal: TimeLiteral): boolean {
  if (operator === "==" || operator === "!=") return isWithin(time, literal) === (operator === "==");
  return OPERATORS[operator](timeAfter(time, literal), 0);
}

function evaluatePredicate(predicate: Predicate, subject: RecordSubject): boolean {
  const left = operandValue(predicate.left, subject);
  if (left === undefined) return false;
  if (predicate.kind === "truth") return Boolean(left);
  if (predicate.kind === "time") return compareTime(subject.time!, predicate.operator, predicate.time);
  if (predicate.kind === "match") {
    const text = typeof left === "number" ? String(left) : textOf(left);
    return text !== undefined && predicate.regex.test(text) === predicate.wanted;
  }
  const right = operandValue(predicate.right, subject);
  const wholeBytes = predicate.operator === "contains" && isHexPath(predicate.left.path);
  return right !== undefined && OPERATORS[predicate.operator](wholeBytes ? { $hex: left } : left, right);
}

/** Whether a subject satisfies a tree. */
export function evaluate(tree: SyntaxTree, subject: RecordSubject): boolean {
  switch (tree.kind) {
    case "all":
      return tree.parts.every((part) => evaluate(part, subject));
    case "any":
      return tree.parts.some((part) => evaluate(part, subject));
    case "not":
      return !evaluate(tree.part, subject);
    default:
      return evaluatePredicate(tree, subject);
  }
}
