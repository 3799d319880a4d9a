/** The packets of which a MySQL server's answers are made. Which one is due is for `server.ts` to know. */

import type { Cursor } from "../../core/cursor.ts";
import { bytesValue, setField, type Value, type ValueObject } from "../../core/value.ts";
import { type Description, plain, textOrBytes, textValue } from "../common/describe.ts";
import { checkListSize } from "../common/list_bound.ts";
import { packedBytes, packedInteger, packedString } from "./fields.ts";
import type { Columns } from "./state.ts";
import { readBinaryValue, readNulls, typeName } from "./values.ts";

const NULL = 0xfb;
/** The fields at the end of a column's definition, with the byte that gives their size. */
const FIXED_COLUMN_BYTES = 13;

/** An old EOF packet has only its first byte, the warnings and the status. */
export const SHORT_EOF_BYTES = 5;

/** An OK or EOF packet, from after its first byte. */
export function readOk(cursor: Cursor): ValueObject & { status: number } {
  if (cursor.remaining === 0) return { status: 0 };
  if (cursor.remaining === SHORT_EOF_BYTES - 1) return { warnings: cursor.u16le(), status: cursor.u16le() };
  const [affectedRows, lastInsertId] = [packedInteger(cursor), packedInteger(cursor)];
  const ok: ValueObject & { status: number } = {
    affectedRows,
    lastInsertId,
    status: cursor.u16le(),
    warnings: cursor.u16le(),
  };
  // Servers put a length before the text, though their manuals say that they need not.
  if (cursor.remaining > 0) {
    ok.info = cursor.peek()! < cursor.remaining ? packedString(cursor) : textValue(cursor.rest());
  }
  if (cursor.remaining > 0) ok.sessionChanges = bytesValue(cursor.rest());
  return ok;
}

/** An error packet, from after its first byte. One that comes before the login has no SQL state. */
export function readError(cursor: Cursor): ValueObject & { code: number } {
  const code = cursor.u16le();
  const state: ValueObject = cursor.peek() === 0x23
    ? { sqlState: textValue(cursor.take(6).subarray(1)) }
    : {};
  return { code, ...state, message: textValue(cursor.rest()) };
}

export function errorSummary({ code, sqlState, message }: ValueObject): string {
  return `ERROR ${code}${sqlState ? ` (${plain(sqlState)})` : ""} ${plain(message)}`;
}

function textCell(cursor: Cursor): Value {
  return cursor.peek() === NULL ? (cursor.skip(1), null) : textOrBytes(packedBytes(cursor));
}

export function readColumn(cursor: Cursor): ValueObject & { type: number; flags: number } {
  const [catalog, database, table, originalTable, name, originalName] = Array.from(
    { length: 6 },
    () => packedString(cursor),
  );
  const names: ValueObject = { name, originalName, table, originalTable, database, catalog };
  // MariaDB may put the name of a type of its own here.
  if (cursor.peek() !== FIXED_COLUMN_BYTES - 1 || cursor.bytes[cursor.at + FIXED_COLUMN_BYTES - 1] !== 0) {
    const extended = packedBytes(cursor);
    if (extended.length > 0) names.extendedType = bytesValue(extended);
  }
  cursor.skip(1);
  const column = {
    collation: cursor.u16le(),
    length: cursor.u32le(),
    type: cursor.u8(),
    flags: cursor.u16le(),
    decimals: cursor.u8(),
  };
  cursor.skip(2);
  // Only the answer to FieldList has a default value.
  return { ...names, ...column, ...cursor.remaining > 0 ? { default: textCell(cursor) } : {} };
}

/** Columns whose definitions were missed are named by their numbers. */
export function readTextRow(cursor: Cursor, columns: Columns | undefined): ValueObject {
  const row: ValueObject = {};
  for (let i = 0; cursor.remaining > 0; i++) {
    checkListSize(i + 1, "columns");
    setField(row, columns?.names[i] ?? String(i + 1), textCell(cursor));
  }
  return row;
}

export function readBinaryRow(cursor: Cursor, { names, types }: Columns): ValueObject {
  cursor.skip(1);
  const isNull = readNulls(cursor, types.length, 2);
  const row: ValueObject = {};
  types.forEach((type, i) => setField(row, names[i], isNull(i) ? null : readBinaryValue(cursor, type)));
  return row;
}

export function columnDescription(type: string, column: ReturnType<typeof readColumn>): Description {
  return {
    type,
    detail: plain(column.name),
    value: { ...column, type: typeName(column.type) },
    display: "routine",
  };
}

/** A packet whose fields we do not read. */
export function opaquePacket(type: string, cursor: Cursor): Description {
  return { type, value: { data: textOrBytes(cursor.rest()) } };
}
