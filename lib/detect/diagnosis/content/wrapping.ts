/** Data that is right, but has something round it: a notation, a header or padding. */

import { spacedHex } from "../../../core/bytes.ts";
import { count } from "../../../core/units.ts";
import { beginsBody } from "../../layers/peel.ts";
import { notationGuesses } from "../../layers/textual.ts";
import { FIELDS } from "../framing/reading.ts";
import { adviseIfWorks, firstOf, type Scene, subject } from "../lab.ts";
import { expand, isCompression } from "./compression.ts";

const MOST_HEADER = 32;

/** Fewer bytes than this can be anything by chance. */
const LEAST_BODY = 6;

const NOTATIONS: Record<string, string> = {
  base64: "base64",
  hex: "hex digits",
  bytelist: "a list of decimal bytes",
};

/** Bytes written as text. */
export function checkNotation(scene: Scene): string | undefined {
  const { bytes, lab, index, name } = scene;
  if (!scene.failed || bytes.length < 2 * LEAST_BODY || !(lab.isStrict(index) || name === "protobuf")) {
    return undefined;
  }
  return firstOf(notationGuesses(bytes), ({ stage }) => {
    return adviseIfWorks(scene, `${subject(scene)} is written as ${NOTATIONS[stage]}`, { insert: [stage] });
  });
}

/** A message that begins with its own length, as one written for a stream does. */
function checkInnerLength(scene: Scene): string | undefined {
  const { bytes } = scene;
  if (scene.lab.stages[scene.index].frames && !scene.lab.isStrict(scene.index)) return undefined;
  return firstOf(FIELDS.toSorted((a, b) => a.cost - b.cost), (field) => {
    const length = field.read(bytes, 0);
    if (!length || length.value < LEAST_BODY || length.width + length.value !== bytes.length) {
      return undefined;
    }
    if (length.width === 1 && bytes[0] >= 0x20 && bytes[0] < 0x7f && !beginsBody(bytes.subarray(1))) {
      return undefined;
    }
    return adviseIfWorks(scene, `${subject(scene)} begins with a length of its own`, {
      insert: [field.stage],
    });
  });
}

/** A header in front of a body that shows where it begins. */
export function checkHeader(scene: Scene): string | undefined {
  const { bytes, lab, index } = scene;
  if (!scene.failed) return undefined;
  const ofLength = checkInnerLength(scene);
  // What begins as a body does is a broken one, whatever it has inside.
  if (
    ofLength || !lab.isStrict(index) || beginsBody(bytes) || /[\s"[{]/.test(String.fromCharCode(bytes[0]))
  ) return ofLength;
  const sizes = Array.from({ length: Math.min(MOST_HEADER, bytes.length - LEAST_BODY) }, (_, at) => at + 1);
  return firstOf(sizes.filter((size) => beginsBody(bytes.subarray(size))), (size) => {
    const cause = `The sender puts a header of ${count(size, "byte")} in front (${
      spacedHex(bytes.subarray(0, size), 8)
    })`;
    return adviseIfWorks(scene, cause, { insert: [`slice(${size})`] });
  });
}

/** NULs after the data: the end of a C string, or the unused part of a buffer. */
export function checkPadding(scene: Scene): string | undefined {
  const { bytes, name } = scene;
  if (!scene.failed || !scene.ended || bytes.at(-1) !== 0) return undefined;
  const lastByte = bytes.findLastIndex(Boolean);
  // Compressed data may end with zeros of its own.
  const end = isCompression(name) ? expand(name, bytes)?.consumed ?? 0 : lastByte + 1;
  const zeros = bytes.length - end;
  if (
    lastByte < 0 || end <= lastByte || zeros === 0 ||
    !(isCompression(name) || /^(jsons?|base64|hex)$/.test(name))
  ) return undefined;
  const cause = zeros === 1
    ? "The sender includes the NUL that ends a C string"
    : `The sender writes its whole buffer, so ${zeros} NULs follow the data`;
  const cut = zeros > 1 && bytes.indexOf(0) === end ? 'field("\\0", 0)' : `slice(0, -${zeros})`;
  return adviseIfWorks(scene, cause, { insert: [cut] });
}
