/** What the generated messages hold. */

import { Buffer } from "node:buffer";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { type Dice, integer, join, varint } from "./dice.ts";

/** Makes a payload of about `size` bytes. */
export type Payload = (dice: Dice, size: number) => Uint8Array;

const WORDS =
  ("the of and to in sensor value status error user login update price order temperature request " +
    "response device north south alpha beta gamma queue retry timeout connected session window café").split(
      " ",
    );

function words(dice: Dice, size: number): string {
  let text = dice.pick(WORDS);
  while (text.length < size) text += " " + (dice.chance(0.1) ? dice.between(0, 9999) : dice.pick(WORDS));
  return text.slice(0, size);
}

const text: Payload = (dice, size) => join(words(dice, size));

const json: Payload = (dice, size) => {
  const fields: Record<string, unknown> = dice.chance(0.8) ? { id: dice.between(0, 99999) } : {};
  fields[dice.pick(WORDS)] = dice.pick([true, dice.between(0, 999) / 10, [1, 2]]);
  if (size > 40) fields.text = words(dice, size - 40);
  return join(JSON.stringify(fields));
};

const letters: Payload = (dice, size) => Uint8Array.from({ length: size }, () => dice.between(0x21, 0x7e));

/** Small numbers in wide fields, as in most structs. */
const numbers: Payload = (dice, size) => {
  const number = () => integer(dice.between(0, dice.pick([1, 100, 70_000])), 4, true);
  return join(...Array.from({ length: Math.ceil(size / 4) }, number)).subarray(0, size);
};

const protobuf: Payload = (dice, size) => {
  const name = text(dice, Math.max(size - 8, 1));
  return join([0x08], varint(dice.between(1, 5000)), [0x12], varint(name.length), name);
};

/** Payloads that are printable text. */
export const TEXT_PAYLOADS: Record<string, Payload> = {
  text,
  json,
  letters,
  base64: (dice, size) => join(Buffer.from(dice.bytes(Math.ceil(size * 0.75))).toString("base64")),
};

const BINARY_PAYLOADS: Record<string, Payload> = {
  random: (dice, size) => dice.bytes(size),
  numbers,
  protobuf,
  zlib: (dice, size) => join(deflateSync(json(dice, size))),
  gzip: (dice, size) => join(gzipSync(text(dice, size))),
  deflate: (dice, size) => join(deflateRawSync(json(dice, size))),
  "utf-16": (dice, size) => join(Buffer.from(words(dice, Math.ceil(size / 2)), "utf16le")),
};

const ANY = Object.values({ ...TEXT_PAYLOADS, ...BINARY_PAYLOADS });

/** All kinds of payload. Random bytes are the hardest, so they count twice. */
export const PAYLOADS: Record<string, Payload> = {
  ...TEXT_PAYLOADS,
  ...BINARY_PAYLOADS,
  noise: BINARY_PAYLOADS.random,
  mixed: (dice, size) => dice.pick(ANY)(dice, size),
};
