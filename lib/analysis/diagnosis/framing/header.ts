/** The hint for a length that was refused before any of its payload had arrived. */

import { readUint } from "../../../core/integers.ts";
import { count } from "../../../core/units.ts";
import type { Problem } from "../../../engine/stage/message.ts";
import type { StageInput } from "../edit_tester.ts";
import { quotePipeline } from "../hints.ts";
import { hasPlausibleLengths } from "./lengths.ts";
import { byteOrderOf, byteSwapped, callFor, lengthConfigOf } from "./length_config.ts";

/** A wide field with a value below this is all zeros but for two bytes, which is no accident. */
const MAX_PLAUSIBLE_LENGTH = 2 ** 16;

/** A hint that admits its weak evidence. A later problem, with more bytes, may get a better one. */
export function guessFromHeader(input: StageInput, { code, input: frame }: Problem): string | undefined {
  const given = input.failed && code === "too-large" ? lengthConfigOf(input) : undefined;
  const other = given && byteSwapped(given.field);
  if (!other || other.width < 4 || frame === undefined) return undefined;
  const field = frame.subarray(given.at, given.at + other.width);
  const { little } = given.field.format!;

  // Zeros at the low end of the number may be bytes that a misaligned reader took from outside the field.
  const zeros = (little ? field : field.toReversed()).findIndex(Boolean);
  const width = other.width - zeros;
  const shifted = readUint(field, little ? zeros : 0, { width, little });
  const reversed = other.read(field, 0)!.value;
  const isPlausible = (length: number) =>
    length < MAX_PLAUSIBLE_LENGTH && given.at + other.width + length > frame.length;
  const guesses = [
    isPlausible(shifted) && shifted < reversed && zeros > 0 &&
    `${shifted} to a reader ${count(zeros, "byte")} further ${
      little ? "on" : "back"
    }, so it may be out of step`,
    // After frames that were read well, the byte order is not in doubt.
    isPlausible(reversed) && !hasPlausibleLengths(input) &&
    `${reversed} if it is ${byteOrderOf(other)}, as in ${
      quotePipeline(input, { insert: [callFor({ ...given, field: other })], drop: 1 })
    }`,
  ].filter(Boolean);
  if (guesses.length === 0) return undefined;
  return `Too few bytes have come to be sure, but this length would be ${guesses.join(", or ")}.`;
}
