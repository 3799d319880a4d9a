/** Small changes to bytes and to text. */

import { concat, utf8 } from "../../lib/core/bytes.ts";
import type { Rng } from "../eval/primitives.ts";

/** What parsers get wrong: boundary values, their own delimiters, and terminal escapes. */
const EDGE_CASE_BYTES = [
  ...["00", "01", "7f", "80", "ff", "0000", "ffff", "7fffffff", "ffffff7f", "80000000", "ffffffff", "c29b"],
  ...["ffffffffffffffff", "ffffffffffffffffff01", "efbbbf", "fffe", "eda080", "e280ae", "1f8b08"],
].map((digits): Uint8Array => Uint8Array.fromHex(digits)).concat(
  ["\n", "\r\n", "\r\n\r\n", "\x1b[2J", '"', "\\", "-1", "99999999999999999999", "__proto__"].map(utf8),
);

const EDGE_CASE_WORDS = [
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

/** A count from 1 to `max` that is usually small. */
function smallCount(rng: Rng, max: number): number {
  return 1 + Math.floor(rng.fraction() ** 3 * max);
}

function randomSlice(rng: Rng, bytes: Uint8Array): Uint8Array {
  const from = rng.between(0, bytes.length);
  return bytes.subarray(from, from + smallCount(rng, 64));
}

function replacementFor(rng: Rng, byte: number): Uint8Array {
  return rng.pick([
    () => Uint8Array.of(byte ^ 1 << rng.between(0, 7)),
    () => Uint8Array.of(byte + rng.between(-4, 4)),
    () => rng.bytes(smallCount(rng, 4)),
    () => rng.pick(EDGE_CASE_BYTES),
  ])();
}

/** A copy with some bytes overwritten. No byte moves, so the lengths around them still hold. */
export function overwrite(rng: Rng, bytes: Uint8Array, max = 6): Uint8Array {
  const copy = bytes.slice();
  for (let changes = smallCount(rng, max); changes > 0 && copy.length > 0; changes--) {
    const at = rng.between(0, copy.length - 1);
    copy.set(replacementFor(rng, copy[at]).subarray(0, copy.length - at), at);
  }
  return copy;
}

/** A copy with bytes overwritten, put in, left out, repeated or taken from `other`. */
export function mutate(rng: Rng, bytes: Uint8Array, other: Uint8Array = bytes): Uint8Array {
  if (rng.chance(0.4)) return overwrite(rng, bytes);
  for (let changes = smallCount(rng, 4); changes > 0; changes--) {
    const at = rng.between(0, bytes.length);
    const added = rng.pick([
      () => [],
      () => [replacementFor(rng, bytes[at] ?? 0)],
      () => [randomSlice(rng, other)],
      () => Array(smallCount(rng, 300)).fill(bytes.subarray(at, at + smallCount(rng, 8))),
    ])();
    const removed = rng.pick([0, 0, 0, 1, 1, smallCount(rng, 40), Infinity]);
    bytes = concat([bytes.subarray(0, at), ...added, bytes.subarray(at + removed)]);
  }
  return bytes;
}

/** A text with words changed, put in, left out, repeated or taken from `other`. */
export function mutateText(rng: Rng, text: string, other: string = text): string {
  const words: string[] = text.match(WORD) ?? [];
  const foreign = other.match(WORD) ?? [""];
  for (let changes = smallCount(rng, 5); changes > 0; changes--) {
    const [at, from] = [rng.between(0, words.length), rng.between(0, foreign.length)];
    const added = rng.pick([
      () => "",
      () => rng.pick(EDGE_CASE_WORDS),
      () => rng.pick(foreign),
      () => foreign.slice(from, from + smallCount(rng, 12)).join(""),
      () =>
        words.slice(at, at + smallCount(rng, 4)).join("").repeat(
          rng.chance(0.05) ? 5000 : smallCount(rng, 20),
        ),
    ])();
    words.splice(at, rng.pick([0, 0, 1, 1, 1, smallCount(rng, 10)]), added.slice(0, 50_000));
  }
  return words.join("");
}

/** Bytes cut into pieces of random sizes. */
export function splitRandomly(rng: Rng, bytes: Uint8Array): Uint8Array[] {
  const max = rng.pick([bytes.length / 200, 30, bytes.length]) + bytes.length / 100;
  const pieces = [];
  for (let at = 0; at < bytes.length;) pieces.push(bytes.subarray(at, at += smallCount(rng, max)));
  return pieces;
}
