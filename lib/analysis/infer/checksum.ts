/** Finds a checksum, at the end of the messages or in their header, among the algorithms of the `checksum` stage. */

import { ALGORITHMS } from "../../stages/framing/checksum/algorithms.ts";
import { check, describe, locate, type Scheme } from "../../stages/framing/checksum/scheme.ts";
import { type Rows, shortestOf, type Span, spread } from "./fields.ts";

/** The most bytes that a checksum leaves out at the front, and that follow it at the end. */
const MAX_SKIPPED_BYTES = 8;
const MAX_TRAILER_BYTES = 2;
/** How far into a header a checksum may stand. */
const MAX_HEADER_BYTES = 20;
/** In longer messages it is looked for only at the very end. */
const MAX_SEARCHED_BYTES = 4096;

/** A guess must hold for one of `FIRST_ROWS` rows, and then for `MIN_SHARE` of all. The others may be damaged. */
const FIRST_ROWS = 2;
const MIN_SHARE = 0.8;

/** The different values that match must have this many bits between them, since thousands of guesses are tried. */
const MIN_EVIDENCE_BITS = 32;
const MIN_DIFFERENT = 3;

/**
 * Every algorithm at every place whose bytes vary in these rows. The widest come first, since the low byte of a wide
 * sum is also a narrow sum. Within one width, the commonest places come first.
 */
function* guesses(few: Rows, size: number): Generator<Scheme> {
  for (const width of [4, 2, 1]) {
    const places: Pick<Scheme, "at" | "from" | "to">[] = [];
    for (let after = 0; after <= MAX_TRAILER_BYTES; after++) {
      const at = after === 0 ? undefined : -after - width;
      for (let from = 0; from <= MAX_SKIPPED_BYTES; from++) places.push({ at, from });
    }
    for (let at = 0; at <= MAX_HEADER_BYTES && at + width < size; at++) {
      places.push({ at }, { at, from: at + width }, { at, to: at });
    }
    for (const place of size > MAX_SEARCHED_BYTES ? places.slice(0, MAX_SKIPPED_BYTES + 1) : places) {
      const at = place.at ?? -width;
      if (new Set(few.map((row) => row.subarray(at, at + width || undefined).toHex())).size < MIN_DIFFERENT) {
        continue;
      }
      for (const algorithm of ALGORITHMS.filter((algorithm) => algorithm.width === width)) {
        for (const little of width > 1 ? [false, true] : [false]) {
          yield { algorithm, ...place, little, hex: false };
        }
      }
    }
  }
}

/** The checksum of a row, if it is right. Over fewer than two bytes that are not zero, a sum is only a copy. */
function matchingValue(scheme: Scheme, row: Uint8Array): number | undefined {
  const { expected, received } = check(scheme, row)!;
  if (expected !== received) return undefined;
  const { from, to } = locate(scheme, row.length)!;
  return row.subarray(from, to).filter(Boolean).length > 1 ? received : undefined;
}

function evidenceFor(scheme: Scheme, rows: Rows, size: number, matched: number): string {
  const { at, from, to } = locate(scheme, size)!;
  const isFixed = rows.every((row) => row.length === size);
  const range = at >= from && at < to
    ? "all the other bytes"
    : isFixed || scheme.to !== undefined
    ? `bytes ${from} to ${to - 1}`
    : `the bytes from ${from} ${at < from ? "on" : "up to it"}`;
  const share = matched < rows.length ? ` in ${matched} of ${rows.length}` : "";
  return `${scheme.algorithm.name} of ${range}${share}: ${describe(scheme)}`;
}

/** A checksum, with its offset in the shortest row. `fromEnd` says that it keeps its distance from the end. */
export type Checksum = Span & { fromEnd: boolean };

export function findChecksum(rows: Rows): Checksum | undefined {
  const size = shortestOf(rows);
  const few = spread(rows, 16);
  const first = few.slice(few.length >> 1).slice(0, FIRST_ROWS);
  for (const scheme of guesses(few, size)) {
    const place = locate(scheme, size);
    if (place === undefined || place.to - place.from < 2) continue;
    const matches = (rows: Rows) => rows.flatMap((row) => matchingValue(scheme, row) ?? []);
    if (matches(first).length === 0 || matches(few).length < few.length / 2) continue;
    const values = matches(rows);
    const { width } = scheme.algorithm;
    const different = new Set(values).size;
    if (
      values.length < MIN_SHARE * rows.length || different < MIN_DIFFERENT ||
      8 * width * different < MIN_EVIDENCE_BITS
    ) continue;
    return {
      ...{ offset: place.at, width, little: scheme.little, kind: "integer", fromEnd: (scheme.at ?? -1) < 0 },
      meaning: {
        role: "checksum",
        name: "checksum",
        evidence: evidenceFor(scheme, rows, size, values.length),
      },
    };
  }
}
