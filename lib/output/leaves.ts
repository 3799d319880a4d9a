import type { Path } from "../core/path.ts";
import { digitsOf, isObject, type Value, type ValueObject } from "../core/value.ts";

/** Each number, text, run of bytes and empty container within a value, with its path after `path`. */
export function* leavesOf(value: Value, path: Path): Generator<[Path, Value]> {
  const names = isObject(value) && digitsOf(value) === undefined ? Object.keys(value) : [];
  if ((Array.isArray(value) ? value : names).length === 0) return yield [path, value];
  for (const step of Array.isArray(value) ? value.keys() : names) {
    yield* leavesOf((value as ValueObject)[step], [...path, step]);
  }
}
