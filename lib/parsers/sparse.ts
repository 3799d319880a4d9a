import { setField, type Value, type ValueObject } from "../core/value.ts";

const FAR_INDEX = 2 ** 30;

/**
 * {@linkcode setField} for a name that may be a number. V8 keeps such fields in an array, so that `{"1000": 1}`
 * takes 10 KB, and a few megabytes of them would use up all memory. Once an object has had a far index, it
 * keeps them in a table.
 */
export function setSparseField(object: ValueObject, name: string, value: Value): void {
  if (name.length > 1 && name[0] >= "1" && name[0] <= "9" && !(FAR_INDEX in object)) {
    object[FAR_INDEX] = null;
    delete object[FAR_INDEX];
  }
  setField(object, name, value);
}
