/** Data that is right, but has something around it: a notation, a header or padding. */

import { spacedHex } from "../../../core/bytes.ts";
import { isText } from "../../../core/text.ts";
import { count } from "../../../core/units.ts";
import type { StageInput } from "../edit_tester.ts";
import { BINARY_FIELDS } from "../framing/length_config.ts";
import { adviseIfWorks, firstOf, labelOf, subject } from "../hints.ts";
import { beginsJson } from "./prefix.ts";

const LF = 0x0a;
const CR = 0x0d;

const MAX_HEADER_BYTES = 32;

/** Fewer bytes than this can be anything by chance. */
const MIN_BODY_BYTES = 6;

/** Bytes written as text. */
export function checkNotation(input: StageInput): string | undefined {
  const { bytes, tester, index, stage } = input;
  const isEvidence = tester.hasStrictStage(index) || stage.isValueFormat;
  if (!input.failed || bytes.length < 2 * MIN_BODY_BYTES || !isEvidence) return undefined;
  return firstOf(tester.traits.notationGuesses(bytes), (guess) => {
    const cause = `${subject(input)} is written as ${labelOf(tester.traits.of(guess.stage))}`;
    return adviseIfWorks(input, cause, { insert: [guess.stage] });
  });
}

/** A message that begins with its own length, as one written for a stream does. */
export function checkInnerLength(input: StageInput): string | undefined {
  const { bytes, tester, index } = input;
  const isFramer = tester.stages[index].frames && !input.stage.strict;
  if (!input.failed || isFramer) return undefined;
  const fields = BINARY_FIELDS.filter((field) => {
    const { value = 0, width = 0 } = field.read(bytes, 0) ?? {};
    // Now and then the code of a text's first letter equals its length by chance.
    const isChance = width === 1 && isText(bytes.subarray(0, 1)) &&
      !tester.traits.beginsBody(bytes.subarray(1));
    return value >= MIN_BODY_BYTES && width + value === bytes.length && !isChance;
  });
  const cause = `${subject(input)} begins with a length of its own`;
  return firstOf(fields, ({ stage }) => adviseIfWorks(input, cause, { insert: [stage] }));
}

/** A header in front of a body that shows where it begins. */
export function checkHeader(input: StageInput): string | undefined {
  const { bytes, tester, index } = input;
  // Bytes that already begin like a body are a broken body, whatever they have further in.
  const isBroken = tester.traits.beginsBody(bytes) || beginsJson(bytes);
  if (!input.failed || !tester.hasStrictStage(index) || isBroken) return undefined;
  const sizes = Array.from(
    { length: Math.min(MAX_HEADER_BYTES, bytes.length - MIN_BODY_BYTES) },
    (_, at) => at + 1,
  );
  return firstOf(sizes.filter((size) => tester.traits.beginsBody(bytes.subarray(size))), (size) => {
    const header = spacedHex(bytes.subarray(0, size), 8);
    const cause = `The sender puts a header of ${count(size, "byte")} in front (${header})`;
    return adviseIfWorks(input, cause, { insert: [`slice(${size})`], isOneSided: input.stream });
  });
}

/** How many NULs follow the data, for a stage that can tell them from the data. */
function paddingLength({ bytes, stage }: StageInput): number {
  const zeros = bytes.length - 1 - bytes.findLastIndex(Boolean);
  if (zeros === 0 || !stage.compression) {
    return stage.reads === "JSON" || stage.reads === "notation" ? zeros : 0;
  }
  const after = bytes.length - (stage.compression.memberLength?.(bytes) ?? 0);
  return after <= zeros ? after : 0;
}

/** NULs after the data: the end of a C string, or the unused part of a buffer. */
export function checkPadding(input: StageInput): string | undefined {
  const { bytes } = input;
  const zeros = input.failed && input.ended ? paddingLength(input) : 0;
  if (zeros === 0 || zeros === bytes.length) return undefined;
  const cause = zeros === 1
    ? "The sender includes the NUL that ends a C string"
    : `The sender writes its whole buffer, so ${zeros} NULs follow the data`;
  // Where the data has no NUL, cutting at the first suits messages of any size.
  const isOnlyPadding = zeros > 1 && bytes.indexOf(0) === bytes.length - zeros;
  return adviseIfWorks(input, cause, { insert: [isOnlyPadding ? 'field("\\0", 0)' : `slice(0, -${zeros})`] });
}

/** A line end after binary data, as `echo`, `print` and editors add one. */
export function checkFinalLineEnd(input: StageInput): string | undefined {
  const { bytes, stage } = input;
  const isEvidence = stage.strict || stage.isValueFormat;
  if (!input.failed || !input.ended || !isEvidence || bytes.at(-1) !== LF || isText(bytes)) return undefined;
  return firstOf(bytes.at(-2) === CR ? [1, 2] : [1], (size) => {
    const cause =
      `The last ${size === 1 ? "byte is an LF" : "bytes are a CR LF"}, as echo, print or an editor adds, ` +
      "and the bytes before it are whole";
    return adviseIfWorks(input, cause, { insert: [`slice(0, -${size})`] });
  });
}
