/** The values that a MySQL client binds to a prepared statement. */

import type { Cursor } from "../../core/cursor.ts";
import { CONTAINER_ELEMENTS } from "../../core/limits.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import { plain } from "../common/describe.ts";
import { checkListSize } from "../common/list_bound.ts";
import { packedString } from "./fields.ts";
import type { Statement } from "./state.ts";
import { type ColumnType, readBinaryValue, readNulls } from "./values.ts";

/** A flag of BulkExecute: the parameters' types follow. */
const HAS_TYPES = 128;
/** What stands in a BulkExecute for a value that is not given. */
const INDICATORS: Value[] = ["", null, { indicator: "default" }, { indicator: "ignore" }];

/** Bounds the rows of a BulkExecute, in which each byte can become an object. */
const MAX_BULK_ELEMENTS = 2 ** 20;

const readType = (cursor: Cursor): ColumnType => ({ code: cursor.u8(), isUnsigned: cursor.u8() >= 0x80 });

/** Reads the values of an Execute or the attributes of a Query. Undefined if their types were not seen. */
export function readParameters(
  cursor: Cursor,
  size: number,
  named: boolean,
  statement: Partial<Statement>,
): [string, Value][] | undefined {
  checkListSize(size, "parameters");
  const isNull = readNulls(cursor, size);
  const names: string[] = [];
  if (cursor.u8() === 1) {
    statement.parameterTypes = Array.from({ length: size }, () => {
      const type = readType(cursor);
      if (named) names.push(plain(packedString(cursor)));
      return type;
    });
  }
  const { parameterTypes, sentAhead } = statement;
  statement.sentAhead = undefined;
  if (parameterTypes?.length !== size) return undefined;
  return parameterTypes.map((type, i) => [
    names[i] ?? "",
    sentAhead?.has(i) ? { indicator: "sent ahead" } : isNull(i) ? null : readBinaryValue(cursor, type),
  ]);
}

/** Counts the `?` in a query, for a statement that is executed before the server has said how many parameters it has. */
export function countMarkers(query: string): number {
  return query.replace(/'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|`[^`]*`|\/\*[^]*?(?:\*\/|$)|[^?]/g, "")
    .length;
}

/** MariaDB's way to execute a statement for many rows of values. */
export function readBulkRows(cursor: Cursor, value: ValueObject, statement: Statement): Value[] | undefined {
  value.flags = cursor.u16le();
  const size = statement.parameterCount ?? countMarkers(statement.query);
  if (value.flags & HAS_TYPES) {
    statement.parameterTypes = Array.from({ length: size }, () => readType(cursor));
  }
  const types = statement.parameterTypes;
  if (!types?.length) return undefined;
  const rows: Value[] = [];
  while (cursor.remaining > 0) {
    // The caller shows the bytes of what is not read.
    if (rows.length * (types.length + CONTAINER_ELEMENTS) > MAX_BULK_ELEMENTS) break;
    rows.push(types.map((type) => {
      const indicator = cursor.u8();
      if (indicator === 0) return readBinaryValue(cursor, type);
      return indicator < INDICATORS.length ? INDICATORS[indicator] : { indicator };
    }));
  }
  return rows;
}
