/** Sorts the messages of one direction into groups that each have one layout: by a type field, and by size. */

import { seriesBits } from "./code_length.ts";
import {
  endOf,
  integersAround,
  type KnownField,
  overlaps,
  readUnsigned,
  type Rows,
  rowsOf,
  type Sampled,
  shortestOf,
  type Span,
  spread,
  varies,
} from "./fields.ts";
import { findLengthField, type LengthField } from "./length_field.ts";
import { inBestOrder } from "./order.ts";
import { segment } from "./segment.ts";
import { numbersOf, share } from "./statistics.ts";

/** A type field is among the first this many bytes that vary. */
const MAX_VARYING_HEADER_BYTES = 12;
/** How many bytes and rows are compared to find it. */
const COMPARED_BYTES = 48;
const COMPARED_ROWS = 256;
const MAX_TYPES = 64;

/** Splitting by a byte must save this many bits, and this share of all, to be worth a closer look. */
const MIN_SAVED_BITS = 64;
const MIN_SAVED_SHARE = 0.04;

/** The share of their bytes that two layouts read differently, from which they may differ, and from which they surely do. */
const MIN_DIFFERENCE = 0.3;
const CLEAR_DIFFERENCE = 0.7;
/** A layout is compared only if it comes from this many rows, and only the largest few are. */
const MIN_ROWS_TO_COMPARE = 8;
const MAX_COMPARED_PARTS = 3;

/** Without a length field, more sizes than this are one kind of message whose size varies. */
const MAX_FIXED_SIZES = 8;

export interface Group<T extends Sampled = Sampled> {
  messages: readonly T[];
  /** The type fields and the length field by which it was told from others. */
  known: readonly KnownField[];
  /** Set if the sizes of its messages differ, and follow from a field. */
  length?: LengthField;
}

/** Largest first. */
function partsBy<T>(items: readonly T[], key: (item: T) => number): T[][] {
  return [...Map.groupBy(items, key).values()].sort((a, b) => b.length - a.length);
}

/** The cost of each of the columns, and last that of the rows' sizes. */
function columnBits(rows: Rows, columns: readonly number[]): number[] {
  const bitsOf = (read: (row: Uint8Array) => number) =>
    8 + seriesBits({ values: numbersOf(rows, read), precision: 8, modulus: 256 });
  return [...columns.map((at) => bitsOf((row) => row[at])), bitsOf((row) => row.length % 256)];
}

/** The byte by which splitting the rows saves the most. Of near equals, the first. */
function likeliestType(all: Rows, known: readonly KnownField[]): number | undefined {
  const rows = spread(all, COMPARED_ROWS, COMPARED_ROWS / 4);
  const columns = Math.min(shortestOf(all), COMPARED_BYTES);
  const varying = Array.from({ length: columns }, (_, at) => at).filter((at) => varies(rows, at));
  const together = columnBits(rows, varying);
  let best: { at: number; saved: number } | undefined;
  for (const [index, at] of varying.slice(0, MAX_VARYING_HEADER_BYTES).entries()) {
    if (known.flat().some((span) => at >= span.offset && at < endOf(span))) continue;
    const parts = partsBy(rows, (row) => row[at]);
    if (parts.length > Math.min(MAX_TYPES, rows.length / 4)) continue;
    const others = (bits: number[]) => bits.reduce((sum, cost) => sum + cost) - bits[index];
    const saved = parts.reduce((left, part) => left - others(columnBits(part, varying)), others(together));
    if (saved > Math.max(MIN_SAVED_BITS, MIN_SAVED_SHARE * others(together), 1.2 * (best?.saved ?? 0))) {
      best = { at, saved };
    }
  }
  return best?.at;
}

/** The fields in the first bytes of some of the messages. */
function roughFields(messages: readonly Sampled[], size: number): Span[] {
  return segment(rowsOf(spread(inBestOrder(messages).messages, COMPARED_ROWS / 4, COMPARED_ROWS / 8)), size);
}

/** For each byte that varies, how it is read. Where a number's high bytes end is left out, since that is often unclear. */
function byteUses(messages: readonly Sampled[], size: number): (string | undefined)[] {
  const rows = rowsOf(messages);
  return roughFields(messages, size).flatMap((span) => {
    const lowest = span.kind === "text" || span.kind === "bytes"
      ? ""
      : span.little
      ? span.offset
      : endOf(span) - 1;
    return Array.from(
      { length: span.width },
      (_, i) => varies(rows, span.offset + i) ? span.kind + lowest : undefined,
    );
  });
}

/** The share of the bytes from `from` on that the largest part reads otherwise than the next largest do. */
function layoutDifference(parts: readonly (readonly Sampled[])[], from = 0): number {
  const compared = parts.filter((part) => part.length >= MIN_ROWS_TO_COMPARE).slice(0, MAX_COMPARED_PARTS);
  if (compared.length < 2) return 0;
  const size = Math.min(shortestOf(rowsOf(compared.flat())), COMPARED_BYTES);
  const [largest, ...others] = compared.map((part) => byteUses(part, size).slice(from));
  const differs = others.flatMap((uses) =>
    uses.flatMap((use, at) => use && largest[at] ? [use !== largest[at]] : [])
  );
  return differs.filter(Boolean).length > 2 ? share(differs, Boolean) : 0;
}

/**
 * Whether the byte at `at`, by which the messages fall into `parts`, is a type. The high byte of a time or a measurement
 * also tells much about the other bytes, so one that seems to have lower bytes needs more evidence.
 */
function isType(messages: readonly Sampled[], at: number, parts: readonly (readonly Sampled[])[]): boolean {
  if (fixesSize(parts)) return true;
  const difference = layoutDifference(parts, at + 1);
  if (difference < MIN_DIFFERENCE || difference >= CLEAR_DIFFERENCE) return difference >= CLEAR_DIFFERENCE;
  const rows = rowsOf(messages);
  const span = roughFields(messages, Math.min(shortestOf(rows), COMPARED_BYTES)).find((span) =>
    endOf(span) > at
  )!;
  return Array.from({ length: span.width }, (_, i) => span.offset + i).every((i) =>
    i === at || !varies(rows, i)
  );
}

/** Whether nearly every message has the size of the others in its part. */
function fixesSize(parts: readonly (readonly Sampled[])[]): boolean {
  const usual = parts.map((part) => partsBy(part, ({ bytes }) => bytes.length)[0]);
  return new Set(usual.map(([{ bytes }]) => bytes.length)).size > 1 &&
    usual.flat().length > 0.6 * parts.flat().length;
}

/** The forms of a type field: the byte at `at`, alone or with high bytes that are zero in all rows. */
function typeField(rows: Rows, at: number, value: number, known: readonly KnownField[]): KnownField {
  const meaning = {
    role: "enum",
    name: "type",
    evidence: `${value} in these messages, by which they are grouped`,
  } as const;
  return integersAround(at, shortestOf(rows))
    .filter((span) => rows.every((row) => readUnsigned(row, span) === row[at]))
    .filter((span) => !known.flat().some((other) => overlaps(span, other)))
    .map((span): Span => ({ ...span, meaning }));
}

/** `depth` says how many more type fields are looked for, since some headers have both a class and a type. */
export function groupsOf<T extends Sampled>(
  messages: readonly T[],
  known: readonly KnownField[] = [],
  depth = 2,
): Group<T>[] {
  const rows = rowsOf(messages);
  const sizes = partsBy(messages, ({ bytes }) => bytes.length);
  const length = findLengthField(rows);
  const isNew = length && !known.flat().some((span) => length.forms.some((form) => overlaps(form, span)));
  const withLength = isNew ? [...known, length.forms] : known;

  const at = depth > 0 && messages.length >= 2 * MIN_ROWS_TO_COMPARE
    ? likeliestType(rows, withLength)
    : undefined;
  const parts = at === undefined ? [] : partsBy(messages, ({ bytes }) => bytes[at]);
  if (at !== undefined && isType(messages, at, parts)) {
    return parts.flatMap((part) => {
      return groupsOf(part, [...withLength, typeField(rows, at, part[0].bytes[at], withLength)], depth - 1);
    });
  }
  if (sizes.length === 1) return [{ messages, known }];
  if (sizes.length > (length ? 2 : MAX_FIXED_SIZES) && layoutDifference(sizes) < MIN_DIFFERENCE) {
    return [{ messages, known: withLength, length }];
  }
  // If the layout changes with a count, that field is really a type, whose values only happen to grow with the size.
  return sizes.flatMap((part) => groupsOf(part, length?.unit === 1 ? withLength : known, depth));
}
