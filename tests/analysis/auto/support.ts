// Small protocols for the tests of auto.

import { gzipSync } from "node:zlib";
import { integer, join, Rng } from "../../../tools/eval/primitives.ts";

/** `{"n": n, "pad": "..."}` after a 4-byte big-endian length. */
export function jsonFrame(n) {
  const body = join(JSON.stringify(jsonValue(n)));
  return join(integer(body.length, 4), body);
}

export const jsonValue = (n) => ({ n, pad: "x".repeat(n * 7 % 23) });

/** Frames of two magic bytes, a counter, a 2-byte length and random bytes. */
export function binaryFrames(count, seed = 1) {
  const rng = new Rng(seed);
  return times(count, (n) => {
    const body = rng.bytes(rng.between(5, 90));
    return join([0xca, 0xfe, n % 256], integer(body.length, 2, true), body);
  });
}

/** Ways to spoil a gzip member. */
export const DAMAGES = {
  "a wrong checksum": (body) => body.with(-6, body.at(-6) ^ 1),
  "a wrong signature": (body) => body.with(0, 0x1e),
  "broken JSON": () => join(gzipSync('{"n":')),
};

/** JSON in gzip after a length. The body at `index` goes through `damage`. */
export function gzipFrames(count, index, damage) {
  return times(count, (n) => {
    const whole = join(gzipSync(JSON.stringify(jsonValue(n))));
    const body = n === index ? damage(whole) : whole;
    return join(integer(body.length, 4), body);
  });
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const ofType = (records, wanted) => records.filter(({ type }) => type === wanted);
export const findings = (records) => ofType(records, "detected").map(({ as }) => as);
export const wires = (records) => ofType(records, "message").map(({ wire }) => wire);
export const lengths = (frames) => frames.map(({ length }) => length);

/** The offset at which messages and problems stop following each other exactly. */
export function accountedUpTo(records) {
  let end = 0;
  for (const { type, offset, wire, size } of records) {
    if (type !== "message" && type !== "problem") continue;
    if (offset !== end) break;
    end += type === "message" ? wire : size;
  }
  return end;
}
