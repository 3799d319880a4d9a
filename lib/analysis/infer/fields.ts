/** What a field is, and how its values are read. */

import { viewOf } from "../../core/bytes.ts";
import { type IntegerFormat, readUint } from "../../core/integers.ts";
import { wrapAround } from "./statistics.ts";

/** Messages, or like parts of them, in the order of their arrival. All have at least the bytes that are read. */
export type Rows = readonly Uint8Array[];

export type Role =
  | "constant"
  | "padding"
  | "enum"
  | "flags"
  | "counter"
  | "time"
  | "length"
  | "count"
  | "integer"
  | "float"
  | "text"
  | "checksum"
  | "unknown";

/** What a field is for, and what shows that. */
export interface Meaning {
  role: Role;
  evidence: string;
  /** A name for it, where there is a better one than its role. */
  name?: string;
}

/** A run of bytes, and how it is read. */
export interface Span extends IntegerFormat {
  offset: number;
  kind: "integer" | "float" | "text" | "zeros" | "bytes";
  /** Set if it was found before the other fields, as a checksum is. */
  meaning?: Meaning;
}

/** The forms that a field may have which is known to be there, such as a length of one, two or four bytes. */
export type KnownField = readonly Span[];

/** A message that is kept for inference. */
export interface Sampled {
  bytes: Uint8Array;
  /** When it arrived, in seconds, if that is known. */
  seconds: number | undefined;
}

export function rowsOf(messages: readonly Sampled[]): Rows {
  return messages.map(({ bytes }) => bytes);
}

export function shortestOf(rows: Rows): number {
  return rows.reduce((least, row) => Math.min(least, row.length), Infinity);
}

export function overlaps(a: Span, b: Span): boolean {
  return a.offset < endOf(b) && b.offset < endOf(a);
}

/** Every integer of up to four bytes that holds the byte at `at`, in rows of this size. */
export function integersAround(at: number, size: number): Span[] {
  return [1, 2, 4].flatMap((width) =>
    Array.from({ length: width }, (_, before) => at - before)
      .filter((offset) => offset >= 0 && offset + width <= size)
      .flatMap((offset) =>
        (width === 1 ? [true] : [true, false]).map((little): Span => ({
          offset,
          width,
          little,
          kind: "integer",
        }))
      )
  );
}

export function endOf({ offset, width }: Span): number {
  return offset + width;
}

/** Whether the byte at `offset` differs between rows. */
export function varies(rows: Rows, offset: number): boolean {
  return rows.some((row) => row[offset] !== rows[0][offset]);
}

/** The integer of a span in one row. It is rounded beyond 2^53. */
export function readUnsigned(row: Uint8Array, span: Span): number {
  return readUint(row, span.offset, span);
}

/** The integer of a span in one row, as a signed number. It is rounded beyond 2^53. */
export function readSigned(row: Uint8Array, span: Span): number {
  if (span.width === 8) return Number(viewOf(row).getBigInt64(span.offset, span.little));
  return wrapAround(readUnsigned(row, span), 256 ** span.width);
}

/** How far each row's integer is from the first row's, the shorter way around. This is exact even for 64 bits, up to 2^53. */
export function readDistances(rows: Rows, { offset, width, little }: Span): Float64Array {
  const distances = new Float64Array(rows.length);
  const first = rows[0];
  const [top, step] = little ? [offset + width - 1, -1] : [offset, 1];
  const modulus = 256 ** width;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    let distance = row[top] - first[top] << 24 >> 24;
    for (let left = width - 1, at = top + step; left > 0; left--, at += step) {
      distance = distance * 256 + row[at] - first[at];
    }
    distances[i] = wrapAround(distance, modulus);
  }
  return distances;
}

const floatBytes = new Uint8Array(8);
const floatView = viewOf(floatBytes);

export function readFloat(row: Uint8Array, { offset, width, little }: Span): number {
  for (let i = 0; i < width; i++) floatBytes[i] = row[offset + i];
  return width === 4 ? floatView.getFloat32(0, little) : floatView.getFloat64(0, little);
}

/** At most `limit` of the items, evenly spaced, in runs of `run` neighbours. */
export function spread<T>(items: readonly T[], limit: number, run = 1): readonly T[] {
  if (items.length <= limit) return items;
  const runs = Math.max(Math.floor(limit / run), 1);
  const length = Math.min(run, limit);
  return Array.from({ length: runs }, (_, i) => {
    const start = Math.floor(i * (items.length - length) / Math.max(runs - 1, 1));
    return items.slice(start, start + length);
  }).flat();
}
