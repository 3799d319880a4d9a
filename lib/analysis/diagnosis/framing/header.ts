/** What a refused length says by itself, when the sender wrote it apart from its payload and no more has come. */

import { type IntegerName, INTEGERS, readUint } from "../../../core/integers.ts";
import { count } from "../../../core/units.ts";
import type { Problem } from "../../../engine/stage/message.ts";
import { edited, type Scene } from "../lab.ts";
import { lengthsMakeSense } from "./lengths.ts";
import { callFor, orderOf, readingOf, swapped } from "./reading.ts";

/** A wide field that is all zeros but for two bytes is no accident. */
const SMALL = 2 ** 16;

/** A hint that says how little it rests on. The later problem, with more bytes, may have a better one. */
export function guessFromHeader(scene: Scene, { code, input }: Problem): string | undefined {
  const given = scene.failed && code === "too-large" ? readingOf(scene.lab.calls[scene.index]) : undefined;
  const other = given && swapped(given.field);
  if (!other || other.width < 4 || input === undefined) return undefined;
  const field = input.subarray(given.at, given.at + other.width);
  const { little } = INTEGERS[given.field.stage as IntegerName];

  // The zeros at the low end of the number are what a reader out of step takes from elsewhere.
  const zeros = (little ? field : field.toReversed()).findIndex(Boolean);
  const width = other.width - zeros;
  const shifted = readUint(field, little ? zeros : 0, { width, little });
  const turned = other.read(field, 0)!.value;
  const isOpen = (length: number) => length < SMALL && given.at + other.width + length > input.length;
  const guesses = [
    isOpen(shifted) && shifted < turned && zeros > 0 &&
    `${shifted} to a reader ${count(zeros, "byte")} further ${
      little ? "on" : "back"
    }, so it may be out of step`,
    // After frames that were read well, the byte order is not in doubt.
    isOpen(turned) && !lengthsMakeSense(scene) &&
    `${turned} if it is ${orderOf(other)}, as in ${
      edited(scene, { insert: [callFor({ ...given, field: other })], drop: 1 })
    }`,
  ].filter(Boolean);
  if (guesses.length === 0) return undefined;
  return `Too few bytes have come to be sure, but this length would be ${guesses.join(", or ")}.`;
}
