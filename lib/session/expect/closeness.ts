/** How near a record came to satisfying an expression, to choose the one that a report shows. */

import type { Path } from "../../core/path.ts";
import type { Value } from "../../core/value.ts";
import type { Subject } from "../../engine/expressions/fields.ts";
import { numeric, textOf } from "../../engine/expressions/operators.ts";
import { holds, read, type Test, type Tree } from "../../engine/expressions/tree.ts";

const COMPARED_CHARACTERS = 200;

/** How many steps of a path lead somewhere. */
export function stepsFound(path: Path, subject: Subject): number {
  let steps = path.length;
  while (steps > 0 && subject.at(path.slice(0, steps)) === undefined) steps--;
  return steps;
}

/** From 0 to 1: the ratio of two numbers, or the share of the wanted text's letter pairs that the other has. */
function likeness(actual: Value, wanted: Value): number {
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

function testCloseness(test: Test, subject: Subject): number {
  const { path } = test.left;
  const actual = read(test.left, subject);
  if (actual === undefined) return 0.3 * stepsFound(path!, subject) / path!.length;
  const wanted = test.kind === "compare" ? read(test.right, subject) : undefined;
  return 0.4 + (wanted === undefined ? 0 : 0.3 * likeness(actual, wanted));
}

/** 1 for a match. Below that, a wrong value is nearer than a missing one. */
export function closeness(tree: Tree, subject: Subject): number {
  switch (tree.kind) {
    case "all":
      return tree.parts.reduce((sum, part) => sum + closeness(part, subject), 0) / tree.parts.length;
    case "any":
      return tree.parts.reduce((best, part) => Math.max(best, closeness(part, subject)), 0);
    case "not":
      return holds(tree, subject) ? 1 : 0.4;
    default:
      return holds(tree, subject) ? 1 : testCloseness(tree, subject);
  }
}
