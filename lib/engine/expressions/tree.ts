/** A parsed expression, and how it is judged. */

import type { Path } from "../../core/path.ts";
import type { Value } from "../../core/value.ts";
import type { Subject } from "./fields.ts";
import { type Operator, OPERATORS, textOf } from "./operators.ts";
import type { Regex } from "./regex.ts";

/** One side of a comparison. */
export type Operand = { path: Path; value?: undefined } | { path?: undefined; value: Value };

/** A test that holds no others. */
export type Test =
  | { kind: "truth"; left: Operand }
  | { kind: "compare"; left: Operand; operator: Operator; right: Operand }
  | { kind: "match"; left: Operand; regex: Regex; wanted: boolean };

/** Tests joined by `&&` (all), `||` (any) and `!`. */
export type Tree = Test | { kind: "all" | "any"; parts: Tree[] } | { kind: "not"; part: Tree };

/** Whether a path leads to hex digits that stand for bytes. */
export function isBytes(path: Path | undefined): boolean {
  return path?.length === 1 ? path[0] === "hex" || path[0] === "decoded" : path?.at(-1) === "$hex";
}

/** An operand's value; undefined for a path that the subject lacks. */
export function read({ path, value }: Operand, subject: Subject): Value | undefined {
  return path ? subject.at(path) : value;
}

function passes(test: Test, subject: Subject): boolean {
  const left = read(test.left, subject);
  if (left === undefined) return false;
  if (test.kind === "truth") return Boolean(left);
  if (test.kind === "match") {
    const text = typeof left === "number" ? String(left) : textOf(left);
    return text !== undefined && test.regex.test(text) === test.wanted;
  }
  const right = read(test.right, subject);
  const wholeBytes = test.operator === "contains" && isBytes(test.left.path);
  return right !== undefined && OPERATORS[test.operator](wholeBytes ? { $hex: left } : left, right);
}

/** Whether a subject satisfies a tree. */
export function holds(tree: Tree, subject: Subject): boolean {
  switch (tree.kind) {
    case "all":
      return tree.parts.every((part) => holds(part, subject));
    case "any":
      return tree.parts.some((part) => holds(part, subject));
    case "not":
      return !holds(tree.part, subject);
    default:
      return passes(tree, subject);
  }
}
