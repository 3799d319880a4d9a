/** The packets that a MySQL client sends. */

import type { Cursor } from "../../core/cursor.ts";
import { count } from "../../core/units.ts";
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
import { keptQuery, withoutLiterals } from "../common/sql.ts";
import { CAPABILITY, nulString, packedInteger } from "./fields.ts";
import { readLogin } from "./login.ts";
import { countMarkers, readBulkRows, readParameters } from "./parameters.ts";
import type { MysqlState, Pending, Statement } from "./state.ts";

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

export function isCommand(code: number): boolean {
  return code in COMMANDS;
}

function operationOf({ header, value }: Message): string {
  const { query } = value as ValueObject;
  if (typeof query !== "string") return String(header!.type);
  return (header!.type === "Prepare" ? "Prepare " : "") + withoutLiterals(query, "mysql");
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
        return count(value.rows = cursor.u32le(), "row");
      case "Execute":
      case "BulkExecute": {
        if (statement === undefined) return `statement ${value.statement}`;
        value.query = statement.query;
        const parameters = type === "Execute"
          ? this.#execute(cursor, value, statement)
          : readBulkRows(cursor, value, statement);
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
    const hasAttributes = capabilities === undefined
      ? bytes[at] <= 8 && bytes[at + 1] === 1
      : (capabilities & CAPABILITY.queryAttributes) !== 0;
    if (!hasAttributes) return;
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
