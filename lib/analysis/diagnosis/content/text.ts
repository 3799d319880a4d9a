/** Text in another encoding than the reader's, and byte order marks where none belongs. */

import { concat, indexOfBytes, spacedHex, strictText, utf8 } from "../../../core/bytes.ts";
import { isLooseText, isText } from "../../../core/text.ts";
import { detectEncoding } from "../../../stages/text/encoding/detect.ts";
import type { PipelineEdit } from "../edit.ts";
import { type StageInput, works } from "../edit_tester.ts";
import { advise, adviseIfWorks, quotePipeline, subject } from "../hints.ts";

/** The edit that adds a `text` stage: in place of one that names the wrong encoding, or before any other stage. */
function withText({ stage }: StageInput, call: string): PipelineEdit {
  return { insert: [call], drop: stage.reads === "characters" ? 1 : 0 };
}

function checkWide(input: StageInput): string | undefined {
  const guess = detectEncoding(input.bytes);
  if (!guess?.bits || guess.encoding === "utf-8") return undefined;
  const source = guess.encoding === "utf-16le" ? ", as C#'s Encoding.Unicode writes it" : "";
  const cause = `${subject(input)} is text in ${guess.encoding.toUpperCase()}${source}`;
  // Where a line's end is two bytes, a read may stop between them.
  const bytes = input.ended ? input.bytes : input.bytes.subarray(0, input.bytes.length & ~1);
  return adviseIfWorks({ ...input, bytes }, cause, withText(input, guess.stage));
}

/** Text whose only fault is an accented letter here and there, each in one byte. */
function checkLegacy(input: StageInput): string | undefined {
  const { bytes } = input;
  if (bytes.length < 4 || isText(bytes.subarray(0, -1)) || !isLooseText(bytes)) return undefined;
  const text = String.fromCharCode(...bytes.subarray(0, 4096));
  const isWordy = /[a-z]{2}[\x80-\xff]|[\x80-\xff][a-z]{2}/i.test(text) && /[a-z]{3}/.test(text);
  const decodesText = input.stage.reads === "JSON" || input.stage.reads === "characters";
  if (!isWordy || /[\xc2-\xf4][\x80-\xbf]/.test(text) || !decodesText) return undefined;
  const cause = subject(input) +
    " is text in a one-byte encoding, probably Windows-1252 or Latin-1, not UTF-8";
  return adviseIfWorks(input, cause, withText(input, "text(windows-1252)"));
}

/** UTF-8, where the pipeline names another encoding. */
function checkPlainUtf8(input: StageInput): string | undefined {
  if (input.stage.reads !== "characters" || input.bytes.length < 8 || !isText(input.bytes)) return undefined;
  if (strictText(input.bytes) === undefined) return undefined;
  return adviseIfWorks(input, `${subject(input)} is text in UTF-8`, withText(input, "text"));
}

/** UTF-16, UTF-32 or a one-byte encoding read as UTF-8, and the reverse. */
export function checkEncoding(input: StageInput): string | undefined {
  return checkWide(input) ?? checkLegacy(input) ?? checkPlainUtf8(input);
}

/** The runs of bytes between the marks. */
function split(bytes: Uint8Array, mark: Uint8Array): Uint8Array[] {
  const parts: Uint8Array[] = [];
  let from = 0;
  for (let at; (at = indexOfBytes(bytes, mark, from)) >= 0; from = at + mark.length) {
    parts.push(bytes.subarray(from, at));
  }
  return [...parts, bytes.subarray(from)];
}

/** A BOM in front of binary data, or in the middle of text. Those of UTF-16 are too short to tell from chance. */
export function checkStrayBoms(input: StageInput): string | undefined {
  const mark = utf8("\ufeff");
  const parts = split(input.bytes, mark);
  if (parts.length === 1 || !works(input, {}, concat(parts))) return undefined;
  const bom = `a UTF-8 byte order mark (${spacedHex(mark)})`;
  if (parts.length === 2 && parts[0].length === 0) {
    return advise(input, `The sender's text writer put ${bom} in front`, {
      insert: [`slice(${mark.length})`],
      isOneSided: input.stream,
    });
  }
  const at = parts[0].length || mark.length + parts[1].length;
  const marks = parts.length === 2 ? "it" : `all ${parts.length - 1}`;
  const where = input.stream ? "stream" : "message";
  return `There is ${bom} at byte ${at}, in mid-${where}, probably because the ` +
    `sender opens a new text writer for each write; without ${marks}, ${
      quotePipeline(input, {})
    } reads the bytes.`;
}
