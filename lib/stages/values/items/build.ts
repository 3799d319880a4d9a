/** Walks the JSON that a user wants sent as msgpack or CBOR. */

import type { ExactValue } from "../../../core/json.ts";
import { type ExactObject, hasFields, type Trail } from "../trail.ts";

/** A value that holds no others. */
export type Scalar = null | boolean | number | bigint | string | Uint8Array;

/** Makes a format's own form, `T`, of each kind of value. */
export interface Builder<T> {
  scalar(value: Scalar, trail: Trail): T;
  array(items: T[]): T;
  map(entries: [T, T][]): T;
  /** For an object that stands for one of the format's own types, such as a tag. Undefined for any other. */
  special(object: ExactObject, trail: Trail): T | undefined;
}

/** Whether an object has exactly these fields. */
export function hasOnly(object: ExactObject, ...names: string[]): boolean {
  return names.every((name) => Object.hasOwn(object, name)) && Object.keys(object).length === names.length;
}

/** Builds a value from the inside out. */
export function build<T>(builder: Builder<T>, value: ExactValue, trail: Trail): T {
  const inner = (item: ExactValue, step: string | number) =>
    trail.within(step, () => build(builder, item, trail));
  if (Array.isArray(value)) return builder.array(value.map(inner));
  if (!hasFields(value)) return builder.scalar(value, trail);
  if (hasOnly(value, "$hex")) return builder.scalar(trail.bytes(value), trail);
  if (hasOnly(value, "$map")) {
    const pairs = value.$map;
    if (!Array.isArray(pairs) || !pairs.every(isPair)) {
      throw trail.error("must have [KEY, VALUE] pairs in $map");
    }
    return builder.map(pairs.map(([key, item], index) => [inner(key, index), inner(item, index)]));
  }
  return builder.special(value, trail) ??
    builder.map(Object.entries(value).map(([key, item]) => [builder.scalar(key, trail), inner(item, key)]));
}

function isPair(value: ExactValue): value is ExactValue[] {
  return Array.isArray(value) && value.length === 2;
}
