/** Generates the messages of a seeded struct: packed or aligned, in either byte order, and now and then shuffled. */

import { crc32 } from "node:zlib";
import { integer, join, Rng } from "./primitives.ts";
import {
  counter,
  type FieldRecipe,
  type FieldValue,
  magic,
  padding,
  someFields,
  time,
} from "./struct_fields.ts";

export interface GeneratedField {
  offset: number;
  size: number;
  type: string;
  role: string;
  /** What it holds in each message. */
  values: FieldValue[];
}

export interface GeneratedStruct {
  recipe: string;
  little: boolean;
  fields: GeneratedField[];
  messages: Uint8Array[];
}

function modbusCrc(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
  }
  return crc;
}

function ccittCrc(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1) & 0xffff;
  }
  return crc;
}

const CHECKSUMS: [size: number, compute: (bytes: Uint8Array) => number][] = [
  [1, (bytes) => bytes.reduce((sum, byte) => sum + byte, 0) % 256],
  [1, (bytes) => bytes.reduce((sum, byte) => sum ^ byte, 0)],
  [2, modbusCrc],
  [2, ccittCrc],
  [4, crc32],
];

function encode({ type, size }: FieldRecipe, value: FieldValue, little: boolean): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (typeof value === "string") return join(value.padEnd(size, "\0"));
  const view = new DataView(new ArrayBuffer(8));
  if (type === "f32") view.setFloat32(4, Number(value));
  else if (type === "f64") view.setFloat64(0, Number(value));
  else view.setBigInt64(0, BigInt(value));
  const bytes = new Uint8Array(view.buffer, 8 - size);
  return little ? bytes.reverse() : bytes;
}

/** Adds the padding that a C compiler would. */
function aligned(recipes: FieldRecipe[]): FieldRecipe[] {
  let offset = 0;
  return recipes.flatMap((recipe) => {
    const gap = /\d/.test(recipe.type) ? -offset & recipe.size - 1 : 0;
    offset += gap + recipe.size;
    return gap > 0 ? [padding(gap), recipe] : [recipe];
  });
}

export function generatedStruct(seed: number, count?: number): GeneratedStruct {
  const rng = new Rng(seed);
  const [little, isAligned, isShuffled] = [rng.chance(0.5), rng.chance(0.35), rng.chance(0.2)];
  const header = [magic, counter, time].filter(() => rng.chance(0.55)).map((make) => make(rng));
  const body = Array.from({ length: rng.between(2, 7) }, () => someFields(rng)).flat();
  const recipes = isAligned ? aligned([...header, ...body]) : [...header, ...body];
  const usualCount = rng.pick([40, 100, 200, 200, 500]);
  let rows = Array.from({ length: count ?? usualCount }, () => recipes.map(({ next }) => next()));
  if (isShuffled) {
    rows = rows.map((row) => ({ row, key: rng.fraction() })).sort((a, b) => a.key - b.key).map(({ row }) =>
      row
    );
  }

  let messages = rows.map((row) => join(...row.map((value, i) => encode(recipes[i], value, little))));
  let end = 0;
  const fields = recipes.map(({ type, size, role }, i): GeneratedField => {
    return { offset: (end += size) - size, size, type, role, values: rows.map((row) => row[i]) };
  });
  if (rng.chance(0.4)) {
    const [size, compute] = rng.pick(CHECKSUMS);
    const from = recipes[0].role === "constant" && rng.chance(0.5) ? recipes[0].size : 0;
    const values = messages.map((message) => compute(message.subarray(from)));
    fields.push({ offset: end, size, type: `u${8 * size}`, role: "checksum", values });
    messages = messages.map((message, row) => join(message, integer(values[row], size, little)));
  }
  const recipe = `${rows.length} ${isShuffled ? "shuffled " : ""}messages, ${
    little ? "little" : "big"
  }-endian, ${isAligned ? "aligned" : "packed"}`;
  return { recipe, little, fields, messages };
}
