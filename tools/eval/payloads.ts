/** What the generated messages hold. */

import { Buffer } from "node:buffer";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { integer, join, type Rng, varint } from "./primitives.ts";

/** Makes a payload of about `size` bytes. */
export type Payload = (rng: Rng, size: number) => Uint8Array;

const WORDS =
  ("the of and to in sensor value status error user login update price order temperature request " +
    "response device north south alpha beta gamma queue retry timeout connected session window café").split(
      " ",
    );

function words(rng: Rng, size: number): string {
  let text = rng.pick(WORDS);
  while (text.length < size) text += " " + (rng.chance(0.1) ? rng.between(0, 9999) : rng.pick(WORDS));
  return text.slice(0, size);
}

const text: Payload = (rng, size) => join(words(rng, size));

const json: Payload = (rng, size) => {
  const fields: Record<string, unknown> = rng.chance(0.8) ? { id: rng.between(0, 99999) } : {};
  fields[rng.pick(WORDS)] = rng.pick([true, rng.between(0, 999) / 10, [1, 2]]);
  if (size > 40) fields.text = words(rng, size - 40);
  return join(JSON.stringify(fields));
};

const letters: Payload = (rng, size) => Uint8Array.from({ length: size }, () => rng.between(0x21, 0x7e));

/** Small numbers in wide fields, as in most structs. */
const numbers: Payload = (rng, size) => {
  const number = () => integer(rng.between(0, rng.pick([1, 100, 70_000])), 4, true);
  return join(...Array.from({ length: Math.ceil(size / 4) }, number)).subarray(0, size);
};

const protobuf: Payload = (rng, size) => {
  const name = text(rng, Math.max(size - 8, 1));
  return join([0x08], varint(rng.between(1, 5000)), [0x12], varint(name.length), name);
};

/** Payloads that are printable text. */
export const TEXT_PAYLOADS: Record<string, Payload> = {
  text,
  json,
  letters,
  base64: (rng, size) => join(Buffer.from(rng.bytes(Math.ceil(size * 0.75))).toString("base64")),
};

const BINARY_PAYLOADS: Record<string, Payload> = {
  random: (rng, size) => rng.bytes(size),
  numbers,
  protobuf,
  zlib: (rng, size) => join(deflateSync(json(rng, size))),
  gzip: (rng, size) => join(gzipSync(text(rng, size))),
  deflate: (rng, size) => join(deflateRawSync(json(rng, size))),
  "utf-16": (rng, size) => join(Buffer.from(words(rng, Math.ceil(size / 2)), "utf16le")),
};

const ALL_PAYLOADS = Object.values({ ...TEXT_PAYLOADS, ...BINARY_PAYLOADS });

/** All kinds of payload. Random bytes are the hardest, so they count twice. */
export const PAYLOADS: Record<string, Payload> = {
  ...TEXT_PAYLOADS,
  ...BINARY_PAYLOADS,
  noise: BINARY_PAYLOADS.random,
  mixed: (rng, size) => rng.pick(ALL_PAYLOADS)(rng, size),
};
