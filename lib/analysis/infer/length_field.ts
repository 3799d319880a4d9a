/** Finds the field from which the size of each message follows: a length in bytes, or a count of items. */

import { integersAround, type KnownField, readUnsigned, type Rows, shortestOf, type Span } from "./fields.ts";

/** How far into a message the field may stand. */
const MAX_OFFSET = 64;

/** A message's size is `base + unit * value`. */
export interface LengthField {
  forms: KnownField;
  base: number;
  unit: number;
}

function fit(rows: Rows, span: Span): Omit<LengthField, "forms"> | undefined {
  const [first] = rows;
  const other = rows.find((row) => row.length !== first.length)!;
  const unit = (other.length - first.length) / (readUnsigned(other, span) - readUnsigned(first, span));
  const base = first.length - unit * readUnsigned(first, span);
  const holds = Number.isInteger(unit) && unit > 0 && base >= 0 &&
    rows.every((row) => row.length === base + unit * readUnsigned(row, span));
  return holds ? { base, unit } : undefined;
}

export function findLengthField(rows: Rows): LengthField | undefined {
  const sizes = new Set(rows.map((row) => row.length)).size;
  const shortest = shortestOf(rows);
  for (let at = 0; sizes > 1 && at < Math.min(shortest, MAX_OFFSET); at++) {
    const fits = integersAround(at, shortest).filter((span) =>
      at === span.offset + (span.little ? 0 : span.width - 1)
    )
      .flatMap((span) => {
        const found = fit(rows, span);
        return found ? [{ span, ...found }] : [];
      });
    if (fits.length === 0) continue;
    const { base, unit } = fits[0];
    // A line goes through any two points, so two sizes prove only a plain length.
    if (sizes === 2 && (unit > 1 || base > at + 8)) continue;
    const role = unit === 1 ? "length" : "count";
    const evidence = `the message's size${base > 0 ? `, less ${base}` : ""}${
      unit > 1 ? `, in units of ${unit}` : ""
    }`;
    const forms = fits.filter((form) => form.base === base && form.unit === unit)
      .map(({ span }): Span => ({ ...span, meaning: { role, name: role, evidence } }));
    return { forms, base, unit };
  }
}
