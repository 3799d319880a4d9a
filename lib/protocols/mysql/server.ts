/**
 * Follows a MySQL server's answers. A packet has no type of its own: what it is depends on the command and on the
 * packets before it.
 */

import type { Cursor } from "../../core/cursor.ts";
import { count } from "../../core/units.ts";
import { bytesValue, type ValueObject } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";
import { shorten } from "../../engine/traffic/describe.ts";
import { type Description, plain, textValue, uniqueNames } from "../common/describe.ts";
import {
  columnDescription,
  errorSummary,
  opaquePacket,
  readBinaryRow,
  readColumn,
  readError,
  readOk,
  readTextRow,
  SHORT_EOF_BYTES,
} from "./answers.ts";
import { CAPABILITY, nulString, packedInteger } from "./fields.ts";
import { EOF, ERROR, MAX_BODY_BYTES, OK } from "./frame.ts";
import { readGreeting } from "./login.ts";
import type { Columns, MysqlState, Pending } from "./state.ts";
import type { ColumnType } from "./values.ts";

const MORE_AUTH_DATA = 0x01;
const LOCAL_FILE = 0xfb;
/** MariaDB reports the progress of a long statement as an error of this number. */
const PROGRESS = 0xffff;
const UNSIGNED = 32;
const MAX_COLUMNS = 65_535;
const MAX_NAME_LENGTH = 256;

/** The memory of a column's name and type, at most. */
const COLUMN_BYTES = 100 + MAX_NAME_LENGTH;

/** Bits of a status. */
const MORE_RESULTS = 8;
const CURSOR_EXISTS = 64;

/** Definitions of columns or of parameters that are still to come. */
interface Definitions {
  of: "columns" | "parameters";
  left: number;
  names: string[];
  types: ColumnType[];
}

const definitions = (of: Definitions["of"], left: number): Definitions[] =>
  left > 0 ? [{ of, left, names: [], types: [] }] : [];

export class ServerPackets {
  readonly #state: MysqlState;
  #definitions: Definitions[] = [];
  /** Whether an EOF may come that only closes a list of definitions. Newer clients ask to go without it. */
  #afterDefinitions = false;
  /** The rows of the result in progress. Undefined outside a result. */
  #rows: number | undefined;
  #columns: Columns | undefined;
  /** Whether we do not know where in an answer we are. The first packet of the next one has the number 1. */
  #isOutOfStep = false;

  constructor(state: MysqlState) {
    this.#state = state;
  }

  get heldBytes(): number {
    return COLUMN_BYTES * ((this.#definitions[0]?.names.length ?? 0) + (this.#columns?.names.length ?? 0));
  }

  forget(): void {
    this.#definitions = [];
    this.#afterDefinitions = false;
    this.#rows = this.#columns = undefined;
    this.#isOutOfStep = true;
  }

  describe(message: Message, sequence: number, cursor: Cursor): Description {
    const request = this.#state.pending.peek();
    const first = cursor.peek();
    const closesDefinitions = this.#afterDefinitions && first === EOF && cursor.remaining === SHORT_EOF_BYTES;
    this.#afterDefinitions = false;
    if (sequence === 1) this.#isOutOfStep = false;
    if (first === ERROR) return this.#error(message, cursor);
    if (closesDefinitions) return this.#endOfDefinitions(message, cursor);
    if (this.#definitions.length > 0) return this.#definition(message, request, cursor);
    const isEof = first === EOF && cursor.remaining < MAX_BODY_BYTES;
    if (this.#isOutOfStep) {
      return isEof
        ? { type: "EOF", value: readOk(after(cursor)), display: "routine" }
        : opaquePacket("Packet", cursor);
    }
    if (request?.kind === "login") return this.#authentication(message, cursor);
    if (isEof) return this.#end(message, "EOF", cursor);
    if (request?.kind === "fetch" && this.#rows === undefined) {
      [this.#rows, this.#columns] = [0, request.statement?.columns];
    }
    if (this.#rows !== undefined) return this.#row(request, cursor);
    if (sequence === 0 && request === undefined && this.#state.clientSends === "login") {
      return this.#greeting(cursor);
    }
    return this.#start(message, request, cursor);
  }

  #greeting(cursor: Cursor): Description {
    const greeting = readGreeting(cursor);
    this.#state.capabilities = greeting.value.capabilities as number;
    return greeting;
  }

  /** The first packet of an answer, or of one of its results. */
  #start(message: Message, request: Pending | undefined, cursor: Cursor): Description {
    switch (request?.kind) {
      case "text":
        this.#answer(message);
        return opaquePacket("Statistics", cursor);
      case "events":
        // The events go on for as long as the connection, so the command stays, and only the first answers it.
        message.exchange = { role: "answer", id: request.exchange };
        return opaquePacket("BinlogEvent", cursor);
      case "fields":
        return columnDescription("Column", readColumn(cursor));
      case "prepare":
        return this.#prepared(message, request, cursor);
    }
    if (cursor.peek() === OK) return this.#end(message, "OK", cursor);
    if (cursor.peek() === LOCAL_FILE) {
      this.#state.clientSends = "file";
      const file = textValue(after(cursor).rest());
      return { type: "FileRequest", detail: plain(file), value: { file }, display: "brief" };
    }
    // Without its command, only a packet of the right size is taken to begin a result.
    const size = cursor.remaining <= 4 ? Number(packedInteger(cursor)) : Infinity;
    if (size > MAX_COLUMNS) {
      this.forget();
      return opaquePacket("Packet", cursor);
    }
    const value: ValueObject = { columns: size };
    if (cursor.remaining > 0) value.definitionsFollow = cursor.u8() !== 0;
    this.#rows = 0;
    this.#columns = request?.statement?.columns;
    if (value.definitionsFollow === false) this.#afterDefinitions = true;
    else this.#definitions = definitions("columns", size);
    return { type: "ColumnCount", value, display: "routine" };
  }

  #prepared(message: Message, { statement }: Pending, cursor: Cursor): Description {
    const value = {
      statement: after(cursor).u32le(),
      columns: cursor.u16le(),
      parameters: cursor.u16le(),
      warnings: after(cursor).u16le(),
    };
    statement!.parameterCount = value.parameters;
    this.#state.keep(value.statement, statement!, value.columns);
    this.#definitions = [
      ...definitions("parameters", value.parameters),
      ...definitions("columns", value.columns),
    ];
    if (this.#definitions.length === 0) this.#answer(message);
    return {
      type: "Prepared",
      detail: `as statement ${value.statement}`,
      value,
      display: message.exchange ? "brief" : "routine",
    };
  }

  #definition(message: Message, request: Pending | undefined, cursor: Cursor): Description {
    const [list] = this.#definitions;
    const column = readColumn(cursor);
    list.names.push(shorten(plain(column.name), MAX_NAME_LENGTH));
    list.types.push({ code: column.type, isUnsigned: (column.flags & UNSIGNED) !== 0 });
    const description = columnDescription(list.of === "columns" ? "Column" : "Parameter", column);
    if (--list.left > 0) return description;
    this.#definitions.shift();
    this.#afterDefinitions = true;
    if (list.of === "columns") {
      this.#columns = { names: uniqueNames(list.names), types: list.types };
      if (request?.statement) request.statement.columns = this.#columns;
    }
    if (request?.kind !== "prepare" || this.#definitions.length > 0) return description;
    this.#answer(message);
    return { ...description, display: "brief" };
  }

  /** If the statement has opened a cursor, its rows come only when they are fetched. */
  #endOfDefinitions(message: Message, cursor: Cursor): Description {
    const value = readOk(after(cursor));
    if (this.#rows === undefined || !(value.status & CURSOR_EXISTS)) {
      return { type: "EOF", value, display: "routine" };
    }
    this.#answer(message);
    return { type: "EOF", summary: "cursor opened", value, display: "brief" };
  }

  #row(request: Pending | undefined, cursor: Cursor): Description {
    this.#rows!++;
    const columns = this.#columns;
    const isBinary = request ? request.kind !== "query" : cursor.peek() === 0;
    if (!isBinary) return { type: "Row", value: readTextRow(cursor, columns), display: "row" };
    if (request && columns) return { type: "Row", value: readBinaryRow(cursor, columns), display: "row" };
    return { type: "Row", value: { data: bytesValue(cursor.rest()) }, display: "row" };
  }

  /** The last packet of a result, which is also the last of the answer unless more results follow. */
  #end(message: Message, type: "OK" | "EOF", cursor: Cursor): Description {
    const value = readOk(after(cursor));
    const { affectedRows, info } = value;
    const affected = affectedRows ? `OK, ${count(Number(affectedRows), "row")} affected` : "OK";
    const summary = this.#rows === undefined
      ? affected + (info ? ` (${plain(info)})` : "")
      : count(this.#rows, "row");
    this.#rows = undefined;
    if (!(value.status & MORE_RESULTS)) this.#answer(message);
    return { type, summary, value, display: "brief" };
  }

  #error(message: Message, cursor: Cursor): Description {
    if ((cursor.bytes[1] | cursor.bytes[2] << 8) === PROGRESS) {
      return { ...opaquePacket("Progress", cursor), display: "routine" };
    }
    const value = readError(after(cursor));
    message.error = { code: value.code, message: plain(value.message) };
    this.#definitions = [];
    if (!this.#isOutOfStep) this.#answer(message);
    return { type: "Error", summary: errorSummary(value), value, display: "brief" };
  }

  #authentication(message: Message, cursor: Cursor): Description {
    const state = this.#state;
    if (cursor.peek() === OK) {
      state.clientSends = "commands";
      state.isCompressed = ((state.capabilities ?? 0) & (CAPABILITY.compress | CAPABILITY.zstd)) !== 0;
      return this.#end(message, "OK", cursor);
    }
    if (cursor.peek() !== EOF) {
      return {
        ...opaquePacket("AuthMoreData", cursor.peek() === MORE_AUTH_DATA ? after(cursor) : cursor),
        display: "routine",
      };
    }
    const value = { plugin: nulString(after(cursor)), data: bytesValue(cursor.rest()) };
    return { type: "AuthSwitchRequest", detail: plain(value.plugin), value, display: "routine" };
  }

  #answer(message: Message): void {
    const request = this.#state.pending.shift();
    if (request) message.exchange = { role: "answer", id: request.exchange };
    this.#rows = undefined;
  }
}

/** Steps over a byte that is already known. */
function after(cursor: Cursor): Cursor {
  cursor.skip(1);
  return cursor;
}
