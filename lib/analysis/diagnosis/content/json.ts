/** Text that is nearly JSON. */

import { strictText, utf8 } from "../../../core/bytes.ts";
import { quoteBytes } from "../../../core/escape.ts";
import { JsonScanner } from "../../../stages/framing/json_scanner.ts";
import { type StageInput, works } from "../edit_tester.ts";
import { adviseIfWorks, firstOf, isJsonParser, replaceWith, subject } from "../hints.ts";
import { beginsJson, prefixText } from "./prefix.ts";

/** Longer text is not rewritten. */
const MAX_REPAIR_BYTES = 64 * 1024;

/** Strings in either quotes, comments, words, and a comma before a closing bracket. Any of them may be cut off. */
const TOKEN =
  /"(?:[^"\\]|\\.)*"?|'(?:[^'\\]|\\.)*'?|\/\/.*?(?=\n|$)|\/\*.*?(?:\*\/|$)|-?\w+(?: ?:)?|,\s*[\]}]?/gs;

/** An escape that JSON has, or a backslash that begins none. */
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})?/g;

const PYTHON_WORDS = new Map([["True", "true"], ["False", "false"], ["None", "null"]]);

/** What writers other than JSON serialisers get wrong, and how to repair that in one token. */
const DIALECTS: [cause: string, repair: (token: string) => string][] = [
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

function checkDialects(input: StageInput, text: string): string | undefined {
  return firstOf(DIALECTS, ([cause, repair]) => {
    const repaired = text.replace(TOKEN, repair);
    if (repaired === text || !works(input, {}, utf8(repaired))) return undefined;
    return `${subject(input)} would be JSON, but it ${cause}.`;
  });
}

/** One value, and then more values or something else. */
function checkTrailingData(input: StageInput): string | undefined {
  const { bytes } = input;
  const scanner = new JsonScanner();
  const end = scanner.scan(bytes, 0, bytes.length);
  if (scanner.state !== "whole" || !works(input, {}, bytes.subarray(0, end))) return undefined;
  const several = `${subject(input)} holds several JSON values`;
  const rest = bytes.subarray(end);
  return adviseIfWorks(input, `${several}, one after another`, { insert: ["jsons"], drop: 1 }) ??
    adviseIfWorks(input, `${several}, each ended by a NUL`, { insert: ['delimiter("\\0")'] }) ??
    // The beginning of a second value means that the bytes were cut in the wrong place, or cut off.
    (rest.length > 16 || /^[\s,]*[{["]/.test(prefixText(rest))
      ? undefined
      : adviseIfWorks(input, `The sender puts ${quoteBytes(rest)} after the value`, {
        insert: [`slice(0, -${rest.length})`],
      }));
}

/** Values over several lines, or several on one, where each line should be a value. */
function checkLines(input: StageInput): string | undefined {
  const { tester, index } = input;
  if (!isJsonParser(tester.stageAt(index + 1))) return undefined;
  const cause = "The sender does not write one JSON value to a line";
  return adviseIfWorks(input, cause, replaceWith(input, "jsons"));
}

/** The usual mistakes in JSON that was written or framed by hand. */
export function checkJson(input: StageInput): string | undefined {
  const { stage, bytes } = input;
  if (!beginsJson(bytes)) return undefined;
  if (stage.delimitedBy === "newline") return checkLines(input);
  if (!input.failed || stage.reads !== "JSON") return undefined;
  const text = bytes.length <= MAX_REPAIR_BYTES ? strictText(bytes) : undefined;
  return (isJsonParser(stage) ? checkTrailingData(input) : undefined) ??
    (text === undefined ? undefined : checkDialects(input, text));
}
