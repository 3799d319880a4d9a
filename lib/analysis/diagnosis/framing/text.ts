/** Text, where a binary length should be: the length in digits, or none at all. */

import { quoteBytes } from "../../../core/escape.ts";
import { decimalFields } from "../../framing/fields.ts";
import { type LengthEncoding, stageText } from "../../framing/proposal.ts";
import { isText } from "../../text.ts";
import { beginsJson } from "../content/opening.ts";
import { adviseIfWorks, firstOf, replacing, type Scene } from "../lab.ts";
import { readingOf } from "./reading.ts";

const LF = 0x0a;

function checkDigits(scene: Scene): string | undefined {
  const framers = decimalFields(scene.bytes, 0).map(({ args }) => stageText("decimal", args));
  if (framers.length === 0) return undefined;
  return firstOf(["netstring", ...framers], (framer) => {
    return adviseIfWorks(scene, "The sender writes its length in decimal digits", replacing(scene, framer));
  });
}

function checkNoLength(scene: Scene, { stage, width }: LengthEncoding): string | undefined {
  const { bytes } = scene;
  if (stage === "decimal" || bytes.length < 4 || !isText(bytes)) return undefined;
  const misread = quoteBytes(bytes.subarray(0, width || 1));
  const cause = (what: string) =>
    `The sender writes ${what} with no length in front, so ${misread} was read as one`;
  const offer = (what: string, framer: string) => adviseIfWorks(scene, cause(what), replacing(scene, framer));

  // The narrower a length, the more often it is printable itself, and the more the text must show.
  const isWide = width > 2;
  const hasLines = isWide ? bytes.includes(LF) : width === 2 && bytes.at(-1) === LF;
  return (beginsJson(bytes) ? offer("JSON", "jsons") : undefined) ??
    (hasLines ? offer("lines of text", "lines") : undefined) ??
    (isWide && bytes.length >= 8 ? `${cause("text")}; \`auto\` may find how it is cut.` : undefined);
}

/** The hint for a length framer that was given text. */
export function checkTextForLength(scene: Scene): string | undefined {
  const given = scene.failed ? readingOf(scene.lab.calls[scene.index]) : undefined;
  return given && (checkDigits(scene) ?? checkNoLength(scene, given.field));
}
