/** Walks the JSON that a user wants sent as msgpack or CBOR. */

import type { ExactValue } from "../../../core/json.ts";
import { type ExactObject, hasFields, type PathTracker } from "../path_tracker.ts";

/** A value that holds no others. */
export type Scalar = null | boolean | number | bigint | string | Uint8Array;

/** Makes a format's own form, `T`, of each kind of value. */
export interface ItemBuilder<T> {
  scalar(value: Scalar, tracker: PathTracker): T;
  array(items: T[]): T;
  map(entries: [T, T][]): T;
  /** For an object that stands for one of the format's own types, such as a tag. Undefined for any other object. */
  special(object: ExactObject, tracker: PathTracker): T | undefined;
}

/** Whether an object has exactly these fields. */
export function hasOnly(object: ExactObject, ...names: string[]): boolean {
  return names.every((name) => Object.hasOwn(object, name)) && Object.keys(object).length === names.length;
}

/** Builds a value from the inside out. */
export function build<T>(builder: ItemBuilder<T>, value: ExactValue, tracker: PathTracker): T {
  const inner = (item: ExactValue, step: string | number) =>
    tracker.within(step, () => build(builder, item, tracker));
  if (Array.isArray(value)) return builder.array(value.map(inner));
  if (!hasFields(value)) return builder.scalar(value, tracker);
  if (hasOnly(value, "$hex")) return builder.scalar(tracker.bytes(value), tracker);
  if (hasOnly(value, "$map")) {
    const pairs = tracker.pairs(value.$map);
    return builder.map(pairs.map(([key, item], index) => [inner(key, index), inner(item, index)]));
  }
  return builder.special(value, tracker) ??
    builder.map(Object.entries(value).map(([key, item]) => [builder.scalar(key, tracker), inner(item, key)]));
}
