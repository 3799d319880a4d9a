/** A picture, a page or a value in one format, given to a stage that reads another. */

import { contentOf } from "../../../core/content.ts";
import { isText } from "../../../core/text.ts";
import { ACCEPTED_BITS, type Guess } from "../../../engine/stage/traits.ts";
import type { StageInput } from "../edit_tester.ts";
import { lengthConfigOf } from "../framing/length_config.ts";
import { advise, adviseIfWorks, replaceWith, subject } from "../hints.ts";
import { beginsJson, prefixText } from "./prefix.ts";

const MARKUP: [prefix: RegExp, name: string][] = [
  [/^\s*<(!doctype html|html)/i, "an HTML page"],
  [/^\s*<(\?xml|\w+[ >/])/, "XML"],
];

/** A well-known type of file, given to a stage that cannot read it. */
export function checkFileType(input: StageInput): string | undefined {
  const { bytes, stage, failed, tester } = input;
  const type = contentOf(bytes)?.type;
  if (!failed || type === undefined) return undefined;
  const reader = tester.traits.of(tester.traits.magicGuess(bytes)?.stage ?? "");
  if (reader === stage) return undefined;
  // An MP4 file does begin with a length.
  const isLength = type !== "MP4" && lengthConfigOf(input) !== undefined;
  if (!isLength && !stage.strict) return undefined;
  const cause = `${subject(input)} is ${type} data${isLength ? " with no length in front" : ""}`;
  const withReader = reader.cutsStream && adviseIfWorks(input, cause, replaceWith(input, reader.name));
  return withReader ?? `${cause}, which ${stage.name} cannot read.`;
}

/** Binary data that another parser reads. */
function checkBinaryFormat(input: StageInput): string | undefined {
  const { bytes, stage, tester: { traits } } = input;
  const isParser = (guess: Guess) => traits.of(guess.stage).isValueFormat;
  // A parser may have code to load, so strong evidence stands in for a trial. A magic number alone does not.
  const scanned = traits.binaryGuesses(bytes).find((guess) => isParser(guess) && guess.bits >= ACCEPTED_BITS);
  const guess = scanned ?? traits.magicGuess(bytes);
  if (guess === undefined || !isParser(guess) || guess.stage === stage.name) return undefined;
  const cause = `${subject(input)} reads as ${guess.stage}, not ${stage.name}`;
  return (scanned ? advise : adviseIfWorks)(input, cause, replaceWith(input, guess.stage));
}

/** Data that another parser reads, or markup. */
export function checkOtherParser(input: StageInput): string | undefined {
  const { bytes, stage, failed } = input;
  if (!failed || !stage.isValueFormat) return undefined;
  if (!isText(bytes)) return checkBinaryFormat(input);
  const [, markup] = MARKUP.find(([prefix]) => prefix.test(prefixText(bytes))) ?? [];
  if (markup) return advise(input, `${subject(input)} is ${markup}`, replaceWith(input, "text"));
  if (stage.reads === "JSON" || !beginsJson(bytes)) return undefined;
  return adviseIfWorks(
    input,
    `${subject(input)} is JSON text, not ${stage.name}`,
    replaceWith(input, "json"),
  );
}
