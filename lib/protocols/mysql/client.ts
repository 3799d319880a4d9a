/** The packets that a MySQL client sends. */

import type { Cursor } from "../../core/cursor.ts";
import { CONTAINER_ELEMENTS } from "../../core/limits.ts";
import { bytesValue, type Value, type ValueObject } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";
import {
  addField,
  type Description,
  plain,
  quotedList,
  textOrBytes,
  textValue,
  unknownMessage,
} from "../common/describe.ts";
import { checkListSize } from "../common/list_bound.ts";
import { keptQuery, withoutLiterals } from "../common/sql.ts";
import { readLogin } from "./login.ts";
import { CAPABILITY, nulString, packedInteger, packedString } from "./packet.ts";
import type { MysqlState, Pending, Statement } from "./state.ts";
import { type ColumnType, readBinaryValue, readNulls } from "./values.ts";

/** Each command's name, and the kind of answer that it gets, if any. */
const COMMANDS: Record<number, [name: string, answer?: Pending["kind"]]> = {
  0x01: ["Quit"],
  0x02: ["InitDatabase", "query"],
  0x03: ["Query", "query"],
  0x04: ["FieldList", "fields"],
  0x07: ["Refresh", "query"],
  0x08: ["Shutdown", "query"],
  0x09: ["Statistics", "text"],
  0x0a: ["ProcessInfo", "query"],
  0x0c: ["Kill", "query"],
  0x0d: ["Debug", "query"],
  0x0e: ["Ping", "query"],
  0x11: ["ChangeUser", "login"],
  0x12: ["BinlogDump", "events"],
  0x15: ["RegisterReplica", "query"],
  0x16: ["Prepare", "prepare"],
  0x17: ["Execute", "execute"],
  0x18: ["SendLongData"],
  0x19: ["CloseStatement"],
  0x1a: ["ResetStatement", "query"],
  0x1b: ["SetOption", "query"],
  0x1c: ["Fetch", "fetch"],
  0x1e: ["BinlogDumpGtid", "events"],
  0x1f: ["ResetConnection", "query"],
  0xfa: ["BulkExecute", "execute"],
};

/** The commands that begin with a statement's id. */
const ON_STATEMENT = ["Execute", "SendLongData", "CloseStatement", "ResetStatement", "Fetch", "BulkExecute"];

/** A flag of Execute: the number of parameters follows, even if the statement has none. */
const HAS_PARAMETER_COUNT = 8;
/** A flag of BulkExecute: the parameters' types follow. */
const HAS_TYPES = 128;
/** What stands in a BulkExecute for a value that is not given. */
const INDICATORS: Value[] = ["", null, { indicator: "default" }, { indicator: "ignore" }];

export function isCommand(code: number): boolean {
  return code in COMMANDS;
}

function operationOf({ header, value }: Message): string {
  const { query } = value as ValueObject;
  if (typeof query !== "string") return String(header!.type);
  return (header!.type === "Prepare" ? "Prepare " : "") + withoutLiterals(query, "mysql");
}

const readType = (cursor: Cursor): ColumnType => ({ code: cursor.u8(), isUnsigned: cursor.u8() >= 0x80 });

/** Reads the values of an Execute or the attributes of a Query. Undefined if their types were not seen. */
function readParameters(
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

/** Describes each packet, and notes what the server is to answer. */
export class ClientPackets {
  readonly #state: MysqlState;

  constructor(state: MysqlState) {
    this.#state = state;
  }

  describe(message: Message, sequence: number, cursor: Cursor): Description {
    const state = this.#state;
    if (state.clientSends === "file") {
      if (cursor.remaining > 0) return { type: "FileData" };
      state.clientSends = "commands";
      return { type: "FileEnd", value: {}, display: "routine" };
    }
    if (sequence === 0) return this.#command(message, cursor);
    if (state.clientSends !== "login") {
      return { type: "AuthResponse", value: { data: bytesValue(cursor.rest()) }, display: "routine" };
    }
    const login = readLogin(cursor, state.capabilities);
    if (login.type === "SSLRequest") return login;
    state.capabilities = (state.capabilities ?? -1) & (login.value.capabilities as number);
    state.clientSends = "authentication";
    state.request(message, "login", operationOf);
    return login;
  }

  #command(message: Message, cursor: Cursor): Description {
    const state = this.#state;
    const code = cursor.u8();
    const [type, answer] = COMMANDS[code] ?? ["", "query"];
    const value: ValueObject = ON_STATEMENT.includes(type) ? { statement: cursor.u32le() } : {};
    let statement = "statement" in value ? state.statement(value.statement as number) : undefined;
    if (type === "Prepare") statement = state.lastPrepared = { query: "" };
    // The server answers even what we cannot read.
    if (answer) state.request(message, answer, operationOf, statement);
    state.clientSends = answer === "login" ? "authentication" : "commands";
    if (type === "") return unknownMessage(code, cursor);
    const detail = this.#fields(type, cursor, value, statement);
    return { type, detail, value, display: answer || type === "Quit" ? "brief" : "routine" };
  }

  /** Adds a command's fields to `value`, and gives the rest of its summary. */
  #fields(type: string, cursor: Cursor, value: ValueObject, statement: Statement | undefined): string {
    switch (type) {
      case "Query":
        this.#readAttributes(cursor, value);
        return plain(value.query = textValue(cursor.rest()));
      case "Prepare":
        return statement!.query = keptQuery(plain(value.query = textValue(cursor.rest())));
      case "InitDatabase":
        return plain(value.database = textValue(cursor.rest()));
      case "FieldList":
        return plain(value.table = nulString(cursor));
      case "ChangeUser":
        return plain(value.user = nulString(cursor));
      case "SendLongData":
        value.parameter = cursor.u16le();
        value.data = textOrBytes(cursor.rest());
        if (statement) (statement.sentAhead ??= new Set()).add(value.parameter);
        return "";
      case "CloseStatement":
        this.#state.close(value.statement as number);
        return "";
      case "Fetch":
        return `${value.rows = cursor.u32le()} rows`;
      case "Execute":
      case "BulkExecute": {
        if (statement === undefined) return `statement ${value.statement}`;
        value.query = statement.query;
        const parameters = type === "Execute"
          ? this.#execute(cursor, value, statement)
          : bulkRows(cursor, value, statement);
        if (parameters) value.parameters = parameters;
        return parameters?.length ? `${statement.query} [${quotedList(parameters)}]` : statement.query;
      }
      default:
        return "";
    }
  }

  /** If the login was missed, only the bytes can tell whether a Query begins with attributes. */
  #readAttributes(cursor: Cursor, value: ValueObject): void {
    const { capabilities } = this.#state;
    const { bytes, at } = cursor;
    if (
      capabilities === undefined
        ? bytes[at] > 8 || bytes[at + 1] !== 1
        : !(capabilities & CAPABILITY.queryAttributes)
    ) return;
    const [size, _sets] = [Number(packedInteger(cursor)), packedInteger(cursor)];
    if (size === 0) return;
    const attributes: ValueObject = value.attributes = {};
    for (const [name, attribute] of readParameters(cursor, size, true, {}) ?? []) {
      addField(attributes, name, attribute);
    }
  }

  #execute(cursor: Cursor, value: ValueObject, statement: Statement): Value[] | undefined {
    const flags = value.flags = cursor.u8();
    value.iterations = cursor.u32le();
    const named = ((this.#state.capabilities ?? 0) & CAPABILITY.queryAttributes) !== 0;
    let size = statement.parameterCount ?? countMarkers(statement.query);
    if (named && (size > 0 || flags & HAS_PARAMETER_COUNT)) size = Number(packedInteger(cursor));
    if (size === 0) return [];
    return readParameters(cursor, size, named, statement)?.map(([name, given]) =>
      name ? { name, value: given } : given
    );
  }
}

/** The parameters of a statement that is executed before the server has counted them. */
function countMarkers(query: string): number {
  return query.replace(/'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|`[^`]*`|\/\*[^]*?(?:\*\/|$)|[^?]/g, "")
    .length;
}

/** An indicator is one byte, and can become an object. */
const MAX_BULK_ELEMENTS = 2 ** 20;

/** MariaDB's way to execute a statement for many rows of values. */
function bulkRows(cursor: Cursor, value: ValueObject, statement: Statement): Value[] | undefined {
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
      return indicator === 0
        ? readBinaryValue(cursor, type)
        : indicator < INDICATORS.length
        ? INDICATORS[indicator]
        : { indicator };
    }));
  }
  return rows;
}
