/** Maps whose keys may be any value. */

import { setField, type Value, type ValueObject } from "../../../core/value.ts";

/** The manual's paragraph on such maps. */
export const MAP_DETAILS =
  "A key that is a number, a boolean or null is shown as its text. A map with any other " +
  'key, or with the same key twice, is `{"$map": [[KEY, VALUE], ...]}`, which is also the way to send keys ' +
  "that are not strings.";

/** Whether a map with these keys is shown as `{"$map": entries}`. */
export function needsPairs(keys: Value[]): boolean {
  return keys.some((key) => typeof key === "object" && key !== null) ||
    new Set(keys.map(String)).size < keys.length;
}

/** A map as an object, or as `{"$map": entries}` if an object would lose something. */
export function mapValue(entries: [Value, Value][]): ValueObject {
  const object: ValueObject = {};
  for (const [key, value] of entries) {
    if ((typeof key === "object" && key !== null) || Object.hasOwn(object, String(key))) {
      return { $map: entries };
    }
    setField(object, String(key), value);
  }
  return object;
}
