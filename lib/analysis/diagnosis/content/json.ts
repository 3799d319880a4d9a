/** What is nearly JSON. */

import { strictText, utf8 } from "../../../core/bytes.ts";
import { quoteBytes } from "../../../core/escape.ts";
import { JsonScanner } from "../../../stages/framing/json_scanner.ts";
import { adviseIfWorks, firstOf, replacing, type Scene, subject, works } from "../lab.ts";
import { beginsJson, openingOf } from "./opening.ts";

/** Longer text is not rewritten. */
const MAX_BYTES = 64 * 1024;

/** Strings in either quotes, comments, words, and a comma before a closing bracket. Any of them may be cut off. */
const TOKEN =
  /"(?:[^"\\]|\\.)*"?|'(?:[^'\\]|\\.)*'?|\/\/.*?(?=\n|$)|\/\*.*?(?:\*\/|$)|-?\w+(?: ?:)?|,\s*[\]}]?/gs;

/** An escape that JSON has, or a backslash that begins none. */
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})?/g;

const PYTHON_WORDS = new Map([["True", "true"], ["False", "false"], ["None", "null"]]);

/** A habit of writers that are not JSON serialisers, and how to undo it in one token. */
const DIALECTS: [cause: string, mend: (token: string) => string][] = [
  [
    "has single quotes or True, False and None, as Python's str() writes them where json.dumps() was meant",
    (token) => /^'.*'$/s.test(token) ? JSON.stringify(token.slice(1, -1)) : PYTHON_WORDS.get(token) ?? token,
  ],
  [
    "has NaN or Infinity, which JSON lacks, so the sender must write null or a string",
    (token) => /^-?(nan|inf|infinity)$/i.test(token) ? "null" : token,
  ],
  [
    "has a comma before a closing bracket, so the sender probably builds it by joining strings",
    (token) => token.replace(/^,\s*(?=[\]}])/, ""),
  ],
  [
    "has names without quotes, as JavaScript source does, so the sender must use a JSON serialiser",
    (token) => token.replace(/^(\w+) ?:$/, '"$1":'),
  ],
  ["has comments, which JSON does not allow", (token) => token[0] === "/" ? "" : token],
  [
    "has a raw line break or another control character in a string, so the sender probably builds it without escaping",
    (token) => token[0] === '"' ? token.replace(/[^ -\uffff]/g, " ") : token,
  ],
  [
    "has a backslash that is not doubled, so the sender probably builds it without escaping",
    (token) => token[0] === '"' ? token.replace(ESCAPE, (escape) => escape.length > 1 ? escape : "/") : token,
  ],
];

function checkDialects(scene: Scene, text: string): string | undefined {
  return firstOf(DIALECTS, ([cause, mend]) => {
    const mended = text.replace(TOKEN, mend);
    if (mended === text || !works(scene, {}, utf8(mended))) return undefined;
    return `${subject(scene)} would be JSON, but it ${cause}.`;
  });
}

/** One value, and then more values or something else. */
function checkSurplus(scene: Scene): string | undefined {
  const { bytes } = scene;
  const scanner = new JsonScanner();
  const end = scanner.scan(bytes, 0, bytes.length);
  if (scanner.state !== "whole" || !works(scene, {}, bytes.subarray(0, end))) return undefined;
  const several = `${subject(scene)} holds several JSON values`;
  const rest = bytes.subarray(end);
  return adviseIfWorks(scene, `${several}, one after another`, { insert: ["jsons"], drop: 1 }) ??
    adviseIfWorks(scene, `${several}, each ended by a NUL`, { insert: ['delimiter("\\0")'] }) ??
    // The beginning of a second value means that the bytes were cut in the wrong place, or cut off.
    (rest.length > 16 || /^[\s,]*[{["]/.test(openingOf(rest))
      ? undefined
      : adviseIfWorks(scene, `The sender puts ${quoteBytes(rest)} after the value`, {
        insert: [`slice(0, -${rest.length})`],
      }));
}

/** Values over several lines, or several on one, where each line should be a value. */
function checkLines(scene: Scene): string | undefined {
  const { lab, index } = scene;
  if (lab.calls[index + 1]?.name !== "json") return undefined;
  const cause = "The sender does not write one JSON value to a line";
  return adviseIfWorks(scene, cause, replacing(scene, "jsons"));
}

/** The slips of those who write or frame JSON by hand. */
export function checkJson(scene: Scene): string | undefined {
  const { name, bytes } = scene;
  if (!beginsJson(bytes)) return undefined;
  if (name === "lines") return checkLines(scene);
  if (!scene.failed || !name.startsWith("json")) return undefined;
  const text = bytes.length <= MAX_BYTES ? strictText(bytes) : undefined;
  return (name === "json" ? checkSurplus(scene) : undefined) ??
    (text === undefined ? undefined : checkDialects(scene, text));
}
