/** Data that is right, but has something round it: a notation, a header or padding. */

import { spacedHex } from "../../../core/bytes.ts";
import { count } from "../../../core/units.ts";
import { beginsBody } from "../../layers/peel.ts";
import { notationGuesses } from "../../layers/textual.ts";
import { isText } from "../../text.ts";
import { FIELDS } from "../framing/reading.ts";
import { adviseIfWorks, firstOf, type Scene, subject } from "../lab.ts";
import { expand, isCompression } from "./compression.ts";
import { beginsJson } from "./opening.ts";

const MAX_HEADER = 32;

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
export function checkInnerLength(scene: Scene): string | undefined {
  const { bytes, lab, index } = scene;
  const isFramer = lab.stages[index].frames && !lab.isStrict(index, index + 1);
  if (!scene.failed || isFramer) return undefined;
  const fields = FIELDS.filter((field) => {
    const { value = 0, width = 0 } = field.read(bytes, 0) ?? {};
    // The first letter of any text is its length now and then.
    const isChance = width === 1 && isText(bytes.subarray(0, 1)) && !beginsBody(bytes.subarray(1));
    return value >= LEAST_BODY && width + value === bytes.length && !isChance;
  });
  const cause = `${subject(scene)} begins with a length of its own`;
  return firstOf(fields, ({ stage }) => adviseIfWorks(scene, cause, { insert: [stage] }));
}

/** A header in front of a body that shows where it begins. */
export function checkHeader(scene: Scene): string | undefined {
  const { bytes, lab, index } = scene;
  // What begins as a body does is a broken one, whatever it has inside.
  const isBroken = beginsBody(bytes) || beginsJson(bytes);
  if (!scene.failed || !lab.isStrict(index) || isBroken) return undefined;
  const sizes = Array.from({ length: Math.min(MAX_HEADER, bytes.length - LEAST_BODY) }, (_, at) => at + 1);
  return firstOf(sizes.filter((size) => beginsBody(bytes.subarray(size))), (size) => {
    const header = spacedHex(bytes.subarray(0, size), 8);
    const cause = `The sender puts a header of ${count(size, "byte")} in front (${header})`;
    return adviseIfWorks(scene, cause, { insert: [`slice(${size})`] });
  });
}

/** How many NULs follow the data, for a stage that can tell them from its own. */
function paddingOf({ bytes, name }: Scene): number {
  const zeros = bytes.length - 1 - bytes.findLastIndex(Boolean);
  if (zeros === 0 || !isCompression(name)) return /^(jsons?|base64|hex)$/.test(name) ? zeros : 0;
  const after = bytes.length - (expand(name, bytes)?.consumed ?? 0);
  return after <= zeros ? after : 0;
}

/** NULs after the data: the end of a C string, or the unused part of a buffer. */
export function checkPadding(scene: Scene): string | undefined {
  const { bytes } = scene;
  const zeros = scene.failed && scene.ended ? paddingOf(scene) : 0;
  if (zeros === 0 || zeros === bytes.length) return undefined;
  const cause = zeros === 1
    ? "The sender includes the NUL that ends a C string"
    : `The sender writes its whole buffer, so ${zeros} NULs follow the data`;
  // Where the data has no NUL, cutting at the first suits messages of any size.
  const isOnlyPadding = zeros > 1 && bytes.indexOf(0) === bytes.length - zeros;
  return adviseIfWorks(scene, cause, { insert: [isOnlyPadding ? 'field("\\0", 0)' : `slice(0, -${zeros})`] });
}
