/** Scores how near a record came to satisfying an expression. A report shows the record with the best score. */

import type { Path } from "../../core/path.ts";
import type { Value } from "../../core/value.ts";
import type { Subject } from "../../engine/expressions/fields.ts";
import { numeric, textOf } from "../../engine/expressions/operators.ts";
import { evaluate, operandValue, type Predicate, type SyntaxTree } from "../../engine/expressions/tree.ts";

const COMPARED_CHARACTERS = 200;

/** The number of steps in the longest prefix of a path that exists in the record. */
export function existingPrefixLength(path: Path, subject: Subject): number {
  let steps = path.length;
  while (steps > 0 && subject.at(path.slice(0, steps)) === undefined) steps--;
  return steps;
}

/** From 0 to 1: the ratio of two numbers, or the share of the wanted text's letter pairs that the other has. */
function similarity(actual: Value, wanted: Value): number {
  const [x, y] = [Number(numeric(actual)), Number(numeric(wanted))];
  if (Number.isFinite(x - y)) return 1 - Math.abs(x - y) / (Math.abs(x) + Math.abs(y) + 1);
  const [text, part] = [actual, wanted].map((value) =>
    textOf(value)?.slice(0, COMPARED_CHARACTERS).toLowerCase()
  );
  if (text === undefined || part === undefined) return typeof actual === typeof wanted ? 0.5 : 0;
  let shared = 1;
  for (let at = 0; at < part.length; at++) if (text.includes(part.slice(at, at + 2))) shared++;
  return shared / (part.length + 1);
}

function failedPredicateScore(predicate: Predicate, subject: Subject): number {
  const { path } = predicate.left;
  const actual = operandValue(predicate.left, subject);
  if (actual === undefined) return path ? 0.3 * existingPrefixLength(path, subject) / path.length : 0;
  const wanted = predicate.kind === "compare" ? operandValue(predicate.right, subject) : undefined;
  return 0.4 + (wanted === undefined ? 0 : 0.3 * similarity(actual, wanted));
}

/** 1 for a match. Below that, a wrong value scores higher than a missing one. */
export function matchScore(tree: SyntaxTree, subject: Subject): number {
  switch (tree.kind) {
    case "all":
      return tree.parts.reduce((sum, part) => sum + matchScore(part, subject), 0) / tree.parts.length;
    case "any":
      return tree.parts.reduce((best, part) => Math.max(best, matchScore(part, subject)), 0);
    case "not":
      return evaluate(tree, subject) ? 1 : 0.4;
    default:
      return evaluate(tree, subject) ? 1 : failedPredicateScore(tree, subject);
  }
}
