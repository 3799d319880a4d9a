import { lenientText, printableText, utf8 } from "../../core/bytes.ts";
import { DataError, UsageError } from "../../core/errors.ts";
import { jsonToEncode } from "../../core/json.ts";
import { ANY, formatPath, parsePattern, type Path, valueAt } from "../../core/path.ts";
import { didYouMean } from "../../core/suggest.ts";
import { count } from "../../core/units.ts";
import { bytesOfValue, bytesValue, isObject, type Value } from "../../core/value.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { setFieldLister } from "../../engine/stage/fields.ts";
import { transform } from "../../engine/stage/transform.ts";

/** The highest array index in a path when encoding. The elements before it are filled with nulls. */
const MAX_INDEX = 65_535;

/** The error for a path that leads nowhere. It says how far the path got, and what is there. */
function missingPathError(root: Value | undefined, path: Path): DataError {
  const start = `Cannot pick ${formatPath(path)}:`;
  if (root === undefined) return new DataError("invalid", `${start} no earlier stage parsed the message`);
  const reached = path.findIndex((_, index) => valueAt(root, path.slice(0, index + 1)) === undefined);
  const parent = valueAt(root, path.slice(0, reached));
  const step = String(path[reached]);
  const found = isObject(parent)
    ? `has no field "${step}"${didYouMean(step, Object.keys(parent).slice(0, 100))}`
    : Array.isArray(parent)
    ? `is an array of ${count(parent.length, "element")}`
    : `is ${parent === null ? "null" : `a ${typeof parent}`}`;
  return new DataError("invalid", `${start} ${formatPath(path.slice(0, reached)) || "the value"} ${found}`);
}

/**
 * The value at a path. A `[*]` at step `from` or later gives an array: the rest of the path applied to each
 * element.
 */
function gatherAt(root: Value | undefined, path: Path, from = 0): Value {
  const star = path.indexOf(ANY, from);
  const reached = star < 0 ? path : path.slice(0, star);
  const value = valueAt(root, reached);
  if (value === undefined) throw missingPathError(root, reached);
  if (star < 0) return value;
  if (typeof value !== "object" || value === null) {
    throw missingPathError(root, path.with(star, 0).slice(0, star + 1));
  }
  const steps = Array.isArray(value) ? [...value.keys()] : Object.keys(value);
  const found = steps.map((step) => gatherAt(root, path.with(star, step), star + 1));
  return path.includes(ANY, star + 1) ? found.flat() : found;
}

function isJson(bytes: Uint8Array): boolean {
  try {
    jsonToEncode("pick", bytes);
    return true;
  } catch {
    return false;
  }
}

/** JSON text that has `json` at a path, and nothing else. It stays text so that large integers stay exact. */
function wrap(json: string, path: Path): string {
  return path.reduceRight<string>((inner, step) => {
    if (typeof step === "string") return `{${JSON.stringify(step)}:${inner}}`;
    return `[${"null,".repeat(Math.max(step, 0))}${inner}${",null".repeat(Math.max(-step - 1, 0))}]`;
  }, json);
}

export const pick = defineStage({
  name: "pick",
  kind: "transform",
  summary: "One field of the parsed value, passed on as the message",
  details: 'A string goes on as its UTF-8, `{"$hex": "..."}` as its bytes, and anything else as JSON. ' +
    "`[*]` takes every element, and gives an array. A message without the field is a problem. Sending builds a value that has this field alone.",
  params: {
    path: {
      type: "text",
      positional: true,
      required: true,
      help: "the field, such as data, items[0].body or items[*].id",
    },
  },
  examples: [
    { as: "lines | json | pick(user.name)", input: '{"user":{"id":7,"name":"root"}}\n', values: ["root"] },
    { as: "lines | json | pick(body) | json", input: '{"body":"{\\"ok\\":true}"}\n', values: [{ ok: true }] },
  ],
  create(args, { before, last }) {
    const path = parsePattern(args.path);
    if (before.length === 0) {
      throw new UsageError(`pick needs a parser before it, as in json | pick(${args.path})`);
    }
    return transform("pick", {
      needsValue: true,
      apply(message) {
        // A struct with stages after it leaves its fields in the header.
        const root = message.value === undefined ? message.header : message.value;
        const value = gatherAt(root, path);
        const bytes = bytesOfValue(value);
        message.bytes = bytes ?? utf8(typeof value === "string" ? value : JSON.stringify(value));
        message.value = bytes ? undefined : value;
        setFieldLister(message, undefined);
      },
      encoder() {
        if (path.includes(ANY)) throw new UsageError("pick cannot build a value from a path with [*]");
        if (path.some((step) => typeof step === "number" && Math.abs(step) > MAX_INDEX)) {
          throw new UsageError(`pick cannot build an array with an index over ${MAX_INDEX}`);
        }
        return {
          encode(bytes) {
            // What a later stage made is always a string or bytes; what the user wrote may be any value.
            if (last && isJson(bytes)) return utf8(wrap(lenientText(bytes), path));
            return utf8(wrap(JSON.stringify(printableText(bytes) ?? bytesValue(bytes)), path));
          },
        };
      },
    });
  },
});
