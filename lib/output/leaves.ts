import type { Path } from "../core/path.ts";
import { digitsOf, isObject, type Value } from "../core/value.ts";

/** Each number, text, run of bytes and empty container within a value, with its path after `path`. */
export function* leavesOf(value: Value, path: Path): Generator<[Path, Value]> {
  const isBytes = digitsOf(value) !== undefined;
  const children = Array.isArray(value) ? [...value.entries()] : isObject(value) ? Object.entries(value) : [];
  if (isBytes || children.length === 0) return yield [path, value];
  for (const [step, child] of children) yield* leavesOf(child, [...path, step]);
}
