/** Text in another encoding than the reader's, and byte order marks where none belongs. */

import { concat, indexOfBytes, spacedHex, strictText, utf8 } from "../../../core/bytes.ts";
import { encodingGuess } from "../../layers/encodings.ts";
import { isLooseText, isText } from "../../text.ts";
import { advise, adviseIfWorks, type Edit, edited, type Scene, subject, works } from "../lab.ts";

/** How to put `text` at a scene: in place of one that names the wrong encoding, or before the stage. */
function withText({ name }: Scene, stage: string): Edit {
  return { insert: [stage], drop: name === "text" ? 1 : 0 };
}

function checkWide(scene: Scene): string | undefined {
  const guess = encodingGuess(scene.bytes);
  if (!guess?.bits || guess.encoding === "utf-8") return undefined;
  const source = guess.encoding === "utf-16le" ? ", as C#'s Encoding.Unicode writes it" : "";
  const cause = `${subject(scene)} is text in ${guess.encoding.toUpperCase()}${source}`;
  // Where a line's end is two bytes, a read may stop between them.
  const bytes = scene.ended ? scene.bytes : scene.bytes.subarray(0, scene.bytes.length & ~1);
  return adviseIfWorks({ ...scene, bytes }, cause, withText(scene, guess.stage));
}

/** Text whose only fault is an accented letter here and there, each in one byte. */
function checkLegacy(scene: Scene): string | undefined {
  const { bytes } = scene;
  if (bytes.length < 4 || isText(bytes.subarray(0, -1)) || !isLooseText(bytes)) return undefined;
  const text = String.fromCharCode(...bytes.subarray(0, 4096));
  const isWordy = /[a-z]{2}[\x80-\xff]|[\x80-\xff][a-z]{2}/i.test(text) && /[a-z]{3}/.test(text);
  if (!isWordy || /[\xc2-\xf4][\x80-\xbf]/.test(text) || !/^(jsons?|text)$/.test(scene.name)) {
    return undefined;
  }
  const cause = `${
    subject(scene)
  } is text in a one-byte encoding, probably Windows-1252 or Latin-1, not UTF-8`;
  return adviseIfWorks(scene, cause, withText(scene, "text(windows-1252)"));
}

/** UTF-8, where the pipeline names another encoding. */
function checkPlainUtf8(scene: Scene): string | undefined {
  if (scene.name !== "text" || scene.bytes.length < 8 || !isText(scene.bytes)) return undefined;
  if (strictText(scene.bytes) === undefined) return undefined;
  return adviseIfWorks(scene, `${subject(scene)} is text in UTF-8`, withText(scene, "text"));
}

/** UTF-16, UTF-32 or a one-byte encoding read as UTF-8, and the reverse. */
export function checkEncoding(scene: Scene): string | undefined {
  return checkWide(scene) ?? checkLegacy(scene) ?? checkPlainUtf8(scene);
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
export function checkStrayBoms(scene: Scene): string | undefined {
  const mark = utf8("\ufeff");
  const parts = split(scene.bytes, mark);
  if (parts.length === 1 || !works(scene, {}, concat(parts))) return undefined;
  const bom = `a UTF-8 byte order mark (${spacedHex(mark)})`;
  if (parts.length === 2 && parts[0].length === 0) {
    return advise(scene, `The sender's text writer put ${bom} in front`, {
      insert: [`slice(${mark.length})`],
    });
  }
  const at = parts[0].length || mark.length + parts[1].length;
  const marks = parts.length === 2 ? "it" : `all ${parts.length - 1}`;
  return `There is ${bom} at byte ${at}, in mid-${
    scene.stream ? "stream" : "message"
  }, probably because the ` +
    `sender opens a new text writer for each write; without ${marks}, ${edited(scene, {})} reads the bytes.`;
}
