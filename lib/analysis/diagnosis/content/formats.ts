/** A picture, a page or a value in one format, given to a stage that reads another. */

import { contentOf } from "../../../core/content.ts";
import { unsignedGuesses } from "../../layers/binary.ts";
import { BELIEVED } from "../../layers/guess.ts";
import { isText } from "../../text.ts";
import { readingOf } from "../framing/reading.ts";
import { advise, adviseIfWorks, replacing, type Scene, subject } from "../lab.ts";
import { beginsJson, openingOf } from "./opening.ts";

const PARSER = /^(jsons?|msgpack|cbor|protobuf|nrbf)$/;

const MARKUP: [opening: RegExp, name: string][] = [
  [/^\s*<(!doctype html|html)/i, "an HTML page"],
  [/^\s*<(\?xml|\w+[ >/])/, "XML"],
];

/** A file that says what it is. */
export function checkFileType(scene: Scene): string | undefined {
  const { bytes, name, failed, lab, index } = scene;
  const type = contentOf(bytes)?.type;
  if (!failed || type === undefined || type.toLowerCase() === name) return undefined;
  // An MP4 file does begin with a length.
  const isLength = type !== "MP4" && readingOf(lab.calls[index]) !== undefined;
  if (!isLength && !lab.isStrict(index, index + 1)) return undefined;
  const cause = `${subject(scene)} is ${type} data${isLength ? " with no length in front" : ""}`;
  const asJpeg = type === "JPEG" ? adviseIfWorks(scene, cause, replacing(scene, "jpeg")) : undefined;
  return asJpeg ?? `${cause}, which ${name} cannot read.`;
}

/** What another parser reads. */
export function checkOtherParser(scene: Scene): string | undefined {
  const { bytes, name, failed } = scene;
  if (!failed || !PARSER.test(name)) return undefined;
  if (!isText(bytes)) {
    // These parsers load code of their own, so their scanners stand in for a trial.
    const guess = unsignedGuesses(bytes).find(({ stage, bits }) => PARSER.test(stage) && bits >= BELIEVED);
    if (guess === undefined || guess.stage === name) return undefined;
    return advise(
      scene,
      `${subject(scene)} reads as ${guess.stage}, not ${name}`,
      replacing(scene, guess.stage),
    );
  }
  const [, markup] = MARKUP.find(([opening]) => opening.test(openingOf(bytes))) ?? [];
  if (markup) return advise(scene, `${subject(scene)} is ${markup}`, replacing(scene, "text"));
  if (name.startsWith("json") || !beginsJson(bytes)) return undefined;
  return adviseIfWorks(scene, `${subject(scene)} is JSON text, not ${name}`, replacing(scene, "json"));
}
