/** Text, where a binary length should be: the length in digits, or none at all. */

import { quoteBytes } from "../../../core/escape.ts";
import { isText } from "../../../core/text.ts";
import { decimalFields } from "../../framing/fields.ts";
import { type LengthEncoding, stageText } from "../../framing/proposal.ts";
import { beginsJson } from "../content/prefix.ts";
import { type StageInput, tryEdit, works } from "../edit_tester.ts";
import { advise, adviseIfWorks, replaceWith } from "../hints.ts";
import { BINARY_FIELDS, lengthConfigOf } from "./length_config.ts";

const LF = 0x0a;

function checkDigits(input: StageInput): string | undefined {
  const framers = decimalFields(input.bytes, 0).map(({ args }) => stageText("decimal", args));
  if (framers.length === 0) return undefined;
  // Too few digits fit as well, by taking a length's leading zeros for an empty message.
  const [best] = ["netstring", ...framers].map((framer) => replaceWith(input, framer))
    .filter((edit) => works(input, edit))
    .map((edit) => ({ edit, empty: tryEdit(input, edit).emptyMessages }))
    .sort((a, b) => a.empty - b.empty);
  return best && advise(input, "The sender writes its length in decimal digits", best.edit);
}

function checkNoLength(input: StageInput, field: LengthEncoding): string | undefined {
  const { bytes } = input;
  const { width } = field;
  if (!BINARY_FIELDS.includes(field) || bytes.length < 4 || !isText(bytes)) return undefined;
  const misread = quoteBytes(bytes.subarray(0, width || 1));
  const cause = (what: string) =>
    `The sender writes ${what} with no length in front, so ${misread} was read as one`;
  const offer = (what: string, framer: string) =>
    adviseIfWorks(input, cause(what), replaceWith(input, framer));

  // The narrower a length, the more often it is printable itself, and the more evidence the text must give.
  const isWide = width > 2;
  const hasLines = isWide ? bytes.includes(LF) : width === 2 && bytes.at(-1) === LF;
  return (beginsJson(bytes) ? offer("JSON", "jsons") : undefined) ??
    (hasLines ? offer("lines of text", "lines") : undefined) ??
    (isWide && bytes.length >= 8 ? `${cause("text")}; \`auto\` may find how it is cut.` : undefined);
}

/** The hint for a length framer that was given text. */
export function checkTextForLength(input: StageInput): string | undefined {
  const given = input.failed ? lengthConfigOf(input) : undefined;
  return given && (checkDigits(input) ?? checkNoLength(input, given.field));
}
