/** The size of a type and the offsets of its fields, without a message. */

import { startOf } from "./layout.ts";
import { childPath, innermost, measure, type RecordType, type Type } from "./types.ts";

/** A field, a run of padding, or the start of a case. What depends on the data is absent. */
export interface LayoutRow {
  /** Empty for padding and for a case. */
  path: string;
  type: string;
  offset?: number;
  size?: number;
  /** For a bit-field, how many bits of its first byte come before it. */
  bit?: number;
  /** The bits of a bit-field. */
  width?: number;
}

/** A type's layout. */
export interface Layout {
  name: string;
  /** Absent if it depends on the data. */
  size?: number;
  minSize: number;
  align: number;
  fields: LayoutRow[];
}

/** Unions of unions can have exponentially many fields, which the limit on elements does not see inside a case. */
const MAX_ROWS = 100_000;

/** NaN stands for an offset that depends on the data. */
const known = (value: number) => Number.isNaN(value) ? undefined : value;

/** The rows inside a record at byte `start`. Of an array of records, only the first is opened. */
function* rowsOf(
  record: RecordType,
  parent: string,
  start: number,
  around: RecordType[],
): Generator<LayoutRow> {
  if (around.includes(record)) return;
  const padding = (from: number, to: number) =>
    to > from ? [{ path: "", type: "padding", offset: known(start + from), size: to - from }] : [];
  let end = 0;
  for (const member of record.members) {
    const { name, type, width } = member;
    const bit = startOf(record, member, end);
    if (name === undefined && width !== undefined) {
      yield* padding(Math.ceil(end / 8), Math.ceil((bit + width) / 8));
      end = Math.max(end, bit + width);
      continue;
    }
    yield* padding(Math.ceil(end / 8), Math.floor(bit / 8));
    const [path, offset] = [childPath(parent, name), start + Math.floor(bit / 8)];
    if (width !== undefined) {
      const size = known(Math.ceil((bit % 8 + width) / 8));
      yield { path, type: `${type.name}:${width}`, offset: known(offset), size, bit: known(bit % 8), width };
    } else if (name !== undefined) yield { path, type: type.name, offset: known(offset), size: type.size };
    yield* rowsInside(type, path, offset, [...around, record]);
    end = Math.max(end, bit + (width ?? (type.size ?? NaN) * 8));
  }
  yield* padding(Math.ceil(end / 8), record.size ?? 0);
}

function* rowsInside(type: Type, path: string, offset: number, around: RecordType[]): Generator<LayoutRow> {
  if (type.kind === "record") yield* rowsOf(type, path, offset, around);
  else if (type.kind === "array" && innermost(type).kind === "record") {
    yield* rowsInside(
      type.element,
      `${path}[0]`,
      offset + (type.prefix ? type.prefix.size ?? NaN : 0),
      around,
    );
  } else if (type.kind === "choice") {
    for (const { labels, body } of type.cases.filter(({ body }) => body.members.length > 0)) {
      const test = labels ? `is ${labels.join(" or ")}` : "has any other value";
      yield { path: "", type: `if ${type.subject.text} ${test}`, offset: known(offset), size: body.size };
      yield* rowsOf(body, path, offset, around);
    }
  }
}

/** The layout of a type. */
export function layoutOf(type: Type): Layout {
  const { name, size, align } = type;
  const fields = rowsInside(type, "", 0, []).take(MAX_ROWS).toArray();
  return { name, size, minSize: measure(type).minBytes, align, fields };
}
