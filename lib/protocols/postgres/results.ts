/** The messages around the rows of a result. They repeat, so their descriptions are cached. */

import { plain, readString, uniqueNames } from "../common/describe.ts";
import { DescriptionCache } from "../common/description_cache.ts";
import { columnBytes, type Columns } from "./state.ts";
import { readList, typeName } from "./types.ts";

const TRANSACTION_STATES: Record<string, string> = {
  I: "idle",
  T: "in transaction",
  E: "in failed transaction",
};

export const rowDescriptions = new DescriptionCache((cursor) => {
  const fields = readList(cursor, () => ({
    name: readString(cursor),
    table: cursor.u32be(),
    column: cursor.i16be(),
    type: cursor.u32be(),
    size: cursor.i16be(),
    modifier: cursor.i32be(),
    format: cursor.u16be(),
  }));
  const columns: Columns = {
    names: uniqueNames(fields.map(({ name }) => plain(name))),
    types: fields.map(({ type }) => type),
    formats: fields.map(({ format }) => format),
  };
  return {
    type: "RowDescription",
    detail: columns.names.join(", "),
    value: { columns: fields.map((field) => Object.assign(field, { type: typeName(field.type) })) },
    display: "routine",
    columns,
    columnBytes: columnBytes(columns),
  };
});

export const commandCompletions = new DescriptionCache((cursor) => {
  const tag = readString(cursor);
  return { type: "CommandComplete", summary: plain(tag), value: { tag }, display: "brief" };
});

export const readyForQueries = new DescriptionCache((cursor) => {
  const letter = String.fromCharCode(cursor.u8());
  const status = TRANSACTION_STATES[letter] ?? letter;
  return { type: "ReadyForQuery", detail: status, value: { status }, display: "routine" };
});
