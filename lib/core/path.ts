/** Paths into values, such as `value.cars[0].speed` or `header["content-type"]`. */

import { UsageError } from "./errors.ts";
import { isObject, type Value } from "./value.ts";

/** Field names and array indexes, outermost first. A negative index counts from the end. */
export type Path = readonly (string | number)[];

const NAME = String.raw`[\w$\u00c0-\uffff][\w$\u00c0-\uffff-]*`;
const STEP = new RegExp(String.raw`(\.?)(${NAME})|\[\s*(?:(-?\d+)|"((?:[^"\\]|\\.)*)"|'([^']*)')\s*\]`, "y");
const PLAIN_NAME = new RegExp(`^${NAME}$`);

/** Reads JSON's escapes, as {@linkcode formatPath} writes them. After a backslash, any other character is itself. */
function unquote(name: string): string {
  return name.replace(
    /\\(?:u[\da-fA-F]{4}|[bfnrt]|(.))/g,
    (escape, plain) => plain ?? JSON.parse(`"${escape}"`),
  );
}

/** Reads the longest path that starts at `at`, and says where it ends. The path is empty if none starts there. */
export function readPath(text: string, at: number): { path: Path; end: number } {
  const path: (string | number)[] = [];
  for (;; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const [step, dot, name, index, doubleQuoted, singleQuoted] = STEP.exec(text) ?? [];
    if (step === undefined || (name !== undefined && !dot && path.length > 0)) return { path, end: at };
    path.push(index ? Number(index) : name ?? singleQuoted ?? unquote(doubleQuoted));
  }
}

/** Parses text that is one path and nothing else. */
function parsePath(text: string): Path {
  const { path, end } = readPath(text, 0);
  if (path.length > 0 && end === text.length) return path;
  throw new UsageError('Expected a path such as a.b[0] or a["b c"]', { text, at: end });
}

/** The step of a pattern that stands for every field or index. */
export const ANY = "*";

/** Parses a path in which `[*]`, `[]` and `.*` are {@linkcode ANY}. */
export function parsePattern(text: string): Path {
  return parsePath(text.replace(/\[\*?\]|(?:^|\.)\*(?=$|[.[])/g, `["${ANY}"]`));
}

/** A path as the user would write it. */
export function formatPath(path: Path): string {
  return path.map((step, i) =>
    typeof step === "string" && PLAIN_NAME.test(step) ? (i ? "." : "") + step : `[${JSON.stringify(step)}]`
  ).join("");
}

/** What stands at a path, or undefined. Only a value's own data is reachable. */
export function valueAt(root: Value | undefined, path: Path): Value | undefined {
  let value = root;
  for (const step of path) {
    if (Array.isArray(value)) value = /^-?\d+$/.test(String(step)) ? value.at(Number(step)) : undefined;
    else value = isObject(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  }
  return value;
}
