/** Small changes to bytes and to text. */

import { concat, utf8 } from "../../lib/core/bytes.ts";
import type { Dice } from "../eval/dice.ts";

/** What parsers get wrong: the ends of ranges, their own marks, and what drives a terminal. */
const AWKWARD_BYTES = [
  ...["00", "01", "7f", "80", "ff", "0000", "ffff", "7fffffff", "ffffff7f", "80000000", "ffffffff", "c29b"],
  ...["ffffffffffffffff", "ffffffffffffffffff01", "efbbbf", "fffe", "eda080", "e280ae", "1f8b08"],
].map((digits): Uint8Array => Uint8Array.fromHex(digits)).concat(
  ["\n", "\r\n", "\r\n\r\n", "\x1b[2J", '"', "\\", "-1", "99999999999999999999", "__proto__"].map(utf8),
);

const AWKWARD_WORDS = [
  ...[
    "0",
    "1",
    "-1",
    "255",
    "65536",
    "2147483648",
    "4294967296",
    "18446744073709551616",
    "1e999",
    "0x",
    "1.5",
  ],
  ...[
    "__proto__",
    "constructor",
    "toString",
    "length",
    "null",
    "\x1b[2J",
    "\u202e",
    "\ud800",
    "😀",
    "\0",
    "é",
  ],
  ...["/*", "*/", "//", "\\\n", '""', "[]", "{}", ..."\"'\\()[]{}<>|=,;:.#@*-! \n"],
];

const WORD = /\w+|\s+|[^]/g;

/** Mostly a few, sometimes many. */
function some(dice: Dice, most: number): number {
  return 1 + Math.floor(dice.fraction() ** 3 * most);
}

function stretchOf(dice: Dice, bytes: Uint8Array): Uint8Array {
  const from = dice.between(0, bytes.length);
  return bytes.subarray(from, from + some(dice, 64));
}

function replacementFor(dice: Dice, byte: number): Uint8Array {
  return dice.pick([
    () => Uint8Array.of(byte ^ 1 << dice.between(0, 7)),
    () => Uint8Array.of(byte + dice.between(-4, 4)),
    () => dice.bytes(some(dice, 4)),
    () => dice.pick(AWKWARD_BYTES),
  ])();
}

/** A copy with some bytes overwritten. All stay in their places, so the lengths around them still hold. */
export function overwrite(dice: Dice, bytes: Uint8Array, most = 6): Uint8Array {
  const copy = bytes.slice();
  for (let changes = some(dice, most); changes > 0 && copy.length > 0; changes--) {
    const at = dice.between(0, copy.length - 1);
    copy.set(replacementFor(dice, copy[at]).subarray(0, copy.length - at), at);
  }
  return copy;
}

/** A copy with bytes overwritten, put in, left out, repeated or taken from `other`. */
export function mutate(dice: Dice, bytes: Uint8Array, other: Uint8Array = bytes): Uint8Array {
  if (dice.chance(0.4)) return overwrite(dice, bytes);
  for (let changes = some(dice, 4); changes > 0; changes--) {
    const at = dice.between(0, bytes.length);
    const added = dice.pick([
      () => [],
      () => [replacementFor(dice, bytes[at] ?? 0)],
      () => [stretchOf(dice, other)],
      () => Array(some(dice, 300)).fill(bytes.subarray(at, at + some(dice, 8))),
    ])();
    const removed = dice.pick([0, 0, 0, 1, 1, some(dice, 40), Infinity]);
    bytes = concat([bytes.subarray(0, at), ...added, bytes.subarray(at + removed)]);
  }
  return bytes;
}

/** A text with words changed, put in, left out, repeated or taken from `other`. */
export function mutateText(dice: Dice, text: string, other: string = text): string {
  const words: string[] = text.match(WORD) ?? [];
  const foreign = other.match(WORD) ?? [""];
  for (let changes = some(dice, 5); changes > 0; changes--) {
    const [at, from] = [dice.between(0, words.length), dice.between(0, foreign.length)];
    const added = dice.pick([
      () => "",
      () => dice.pick(AWKWARD_WORDS),
      () => dice.pick(foreign),
      () => foreign.slice(from, from + some(dice, 12)).join(""),
      () => words.slice(at, at + some(dice, 4)).join("").repeat(dice.chance(0.05) ? 5000 : some(dice, 20)),
    ])();
    words.splice(at, dice.pick([0, 0, 1, 1, 1, some(dice, 10)]), added.slice(0, 50_000));
  }
  return words.join("");
}

/** Bytes cut into pieces of random sizes. */
export function cutUp(dice: Dice, bytes: Uint8Array): Uint8Array[] {
  const most = dice.pick([bytes.length / 200, 30, bytes.length]) + bytes.length / 100;
  const pieces = [];
  for (let at = 0; at < bytes.length;) pieces.push(bytes.subarray(at, at += some(dice, most)));
  return pieces;
}
