/** Lists the values in valid JSON with their byte ranges. A member's range is its value, without its name. */

import { decodeJson } from "../../../core/json.ts";
import { limitsWith } from "../../../core/limits.ts";
import type { Field, FieldLister } from "../../../engine/stage/fields.ts";
import { Kind, KINDS } from "../../framing/json_scanner.ts";
import { extendPath, FieldList } from "../field_list.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_OBJECT = 0x7b;
const BOM_FIRST_BYTE = 0xef;
const BOM_BYTES = 3;

/** The types of the values that are not numbers, by their first character. */
const TYPES: Record<string, string | undefined> = {
  "{": "object",
  "[": "array",
  '"': "string",
  "t": "boolean",
  "f": "boolean",
  "n": "null",
};

/** An object or array whose closing bracket is still to come. */
interface OpenContainer {
  field: Field;
  isObject: boolean;
  /** An array's number of elements so far. */
  length: number;
  /** The name of an object's member whose value comes next. */
  name?: string;
}

/** Where the token that starts at `start` ends. */
function tokenEnd(bytes: Uint8Array, start: number): number {
  let at = start + 1;
  if (bytes[start] === QUOTE) {
    while (at < bytes.length && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
    return at + 1;
  }
  if (KINDS[bytes[start]] === Kind.Word) { while (KINDS[bytes[at]] === Kind.Word) at++; }
  return at;
}

/** The path of the container's next value. */
function nextPath(container: OpenContainer | undefined): string {
  if (!container) return "";
  const step = container.name ?? container.length++;
  container.name = undefined;
  return extendPath(container.field.path, [step]);
}

function listJson(bytes: Uint8Array): Field[] {
  const list = new FieldList(bytes);
  // Only strings, numbers and words are decoded here, and no limit applies to those.
  const limits = limitsWith();
  const open: OpenContainer[] = [];
  /** How many containers are open but not listed. The scan goes on, to find the ends of those that are listed. */
  let unlistedDepth = 0;
  for (let at = bytes[0] === BOM_FIRST_BYTE ? BOM_BYTES : 0, end; at < bytes.length; at = end) {
    end = tokenEnd(bytes, at);
    const kind = KINDS[bytes[at]];
    if (kind === Kind.Space || kind === Kind.Separator) continue;
    const parent = open.at(-1);
    if (kind === Kind.Close) {
      if (unlistedDepth > 0) unlistedDepth--;
      else open.pop()!.field.size = end - parent!.field.offset;
    } else if (list.full) {
      if (kind === Kind.Open) unlistedDepth++;
    } else if (parent?.isObject && parent.name === undefined) {
      parent.name = decodeJson(bytes.subarray(at, end), limits) as string;
    } else {
      const value = kind === Kind.Open ? undefined : decodeJson(bytes.subarray(at, end), limits);
      const field = list.add(
        nextPath(parent),
        TYPES[String.fromCharCode(bytes[at])] ?? "number",
        at,
        end,
        value,
      );
      if (kind !== Kind.Open) continue;
      if (field) open.push({ field, isObject: bytes[at] === OPEN_OBJECT, length: 0 });
      else unlistedDepth++;
    }
  }
  return list.finish();
}

/** The lister for any message that `decodeJson` accepts. */
export const JSON_FIELDS: FieldLister = { list: listJson, selfDescribing: true };
