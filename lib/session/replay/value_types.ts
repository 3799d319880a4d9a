/** A value that JSON lacks, such as an integer beyond 2^53, is shown as a string. This tells it from a real string. */

import { lenientText } from "../../core/bytes.ts";
import { formatPath, type Path, valueAt } from "../../core/path.ts";
import type { Value } from "../../core/value.ts";
import { listFields } from "../../engine/stage/fields.ts";
import type { Message } from "../../engine/stage/message.ts";

const NUMBER_AS_STRING = /^(-?\d{16,}|NaN|-?Infinity)$/;
/** What the formats without a schema call their strings. */
const STRING_TYPE = /str|text/;

/** Whether a value may stand for a number as well as for a string. */
export function mayBeNumber(value: Value | undefined): boolean {
  return typeof value === "string" && NUMBER_AS_STRING.test(value);
}

/** Makes the function that says whether a path in a message's value was a string on the wire, if that is known. */
export function stringTester(message: Message): (path: Path) => boolean | undefined {
  // A list of fields is cut short in a long message, so JSON is asked directly.
  if (message.layers.at(-1) === "json") {
    const parsed = JSON.parse(lenientText(message.bytes).trim());
    return (path) => typeof valueAt(parsed, path) === "string";
  }
  const isString = new Map(listFields(message)?.map(({ path, type }) => [path, STRING_TYPE.test(type)]));
  return (path) => isString.get(formatPath(path));
}
