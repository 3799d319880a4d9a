/** The messages that a PostgreSQL client sends. */

import type { Cursor } from "../../core/cursor.ts";
import { bytesValue, type ValueObject } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";
import {
  addField,
  type Description,
  plain,
  quotedList,
  readString,
  textOrBytes,
  unknownMessage,
  withExtra,
} from "../common/describe.ts";
import { keptQuery, withoutLiterals } from "../common/sql.ts";
import { CANCEL_REQUEST, GSSENC_REQUEST, SSL_REQUEST } from "./frame.ts";
import type { Pending, PostgresState, Statement } from "./state.ts";
import { formatAt, readList, readValue, typeName } from "./types.ts";

/** Codes of the server's Authentication message. */
const GSS_CODES = [7, 8, 9];
const SASL = 10;
const SASL_CONTINUE = 11;

/** The operation of a message that has a `query`, or else of a statement whose text was missed. */
function queryOperation({ value, summary }: Message): string {
  const { query, statement } = value as ValueObject;
  return typeof query === "string"
    ? withoutLiterals(query, "postgres")
    : statement
    ? `Execute ${statement}`
    : summary!;
}

/** Whether more follows a semicolon. */
function isCompound(query: string): boolean {
  const first = query.indexOf(";");
  return first >= 0 && first < query.length - 1 && /;\s*[^\s;]/.test(query);
}

const prepareOperation = (message: Message) => `Prepare ${queryOperation(message)}`;

/** Describes each message, and notes what the server is to answer. */
export class ClientMessages {
  readonly #state: PostgresState;
  /** The last query that was parsed, until it is executed or the client waits for the server. */
  #unexecuted: string | undefined;
  /** What it remembers is counted with the connection's state. */
  readonly heldBytes = 0;

  constructor(state: PostgresState) {
    this.#state = state;
  }

  forget(): void {
    this.#unexecuted = undefined;
  }

  /** A first message, from after its length. */
  startup(message: Message, cursor: Cursor): Description {
    const state = this.#state;
    const code = cursor.u32be();
    if (code === SSL_REQUEST || code === GSSENC_REQUEST) {
      const type = code === SSL_REQUEST ? "SSLRequest" : "GSSENCRequest";
      state.negotiation = { name: type, exchange: state.request(message) };
      return { type, value: withExtra({}, cursor), display: "brief" };
    }
    if (code === CANCEL_REQUEST) {
      const value = { processId: cursor.u32be(), secretKey: bytesValue(cursor.rest()) };
      return { type: "CancelRequest", detail: `for process ${value.processId}`, value, display: "brief" };
    }
    const parameters: ValueObject = {};
    for (let name; (name = plain(readString(cursor))) !== "";) addField(parameters, name, readString(cursor));
    state.pending.push({ kind: "Startup", exchange: state.request(message, () => "StartupMessage") });
    return {
      type: "StartupMessage",
      detail: Object.entries(parameters).map(([name, value]) => `${name}=${plain(value)}`).join(" "),
      value: withExtra({ version: `3.${code & 0xffff}`, parameters }, cursor),
      display: "brief",
    };
  }

  /** Any later message, from after its header. */
  describe(message: Message, type: string, cursor: Cursor): Description {
    const description = this.#fields(message, type, cursor);
    if (description.value) withExtra(description.value as ValueObject, cursor);
    return description;
  }

  #fields(message: Message, type: string, cursor: Cursor): Description {
    switch (type) {
      case "Q":
        return this.#query(message, cursor);
      case "P":
        return this.#parse(cursor);
      case "B":
        return this.#bind(cursor);
      case "D":
        return this.#target("Describe", cursor);
      case "C":
        return this.#target("Close", cursor);
      case "E":
        return this.#execute(message, cursor);
      case "H":
        return this.#flush(message, "Flush");
      case "S":
        return this.#flush(message, "Sync");
      case "F":
        return this.#functionCall(message, cursor);
      case "p":
        return this.#credentials(cursor);
      case "d":
        return { type: "CopyData" };
      case "c":
        return { type: "CopyDone", value: {}, display: "brief" };
      case "f": {
        const reason = readString(cursor);
        return { type: "CopyFail", detail: plain(reason), value: { reason }, display: "brief" };
      }
      case "X":
        return { type: "Terminate", value: {}, display: "brief" };
      default:
        return unknownMessage(type, cursor);
    }
  }

  /** Notes a message that the server will reply to. With a `request`, that reply completes an exchange. */
  #expectReply(pending: Pending, request?: Message): void {
    const state = this.#state;
    if (pending.kind === "Sync") state.awaitsSync = false;
    if (state.awaitsSync || !state.queue(pending)) return;
    if (request) pending.exchange = state.request(request, queryOperation);
  }

  #query(message: Message, cursor: Cursor): Description {
    const query = readString(cursor);
    const detail = plain(query);
    this.#expectReply({ kind: "Query", isCompound: isCompound(detail) }, message);
    return { type: "Query", detail, value: { query }, display: "brief" };
  }

  #parse(cursor: Cursor): Description {
    const [name, query] = [readString(cursor), readString(cursor)];
    const parameterTypes = readList(cursor, () => cursor.u32be());
    const text = plain(query);
    this.#unexecuted = keptQuery(text);
    this.#state.keep({ name: plain(name), query: this.#unexecuted, parameterTypes });
    this.#expectReply({ kind: "Parse" });
    const value = { statement: name, query, parameterTypes: parameterTypes.map(typeName) };
    return { type: "Parse", detail: text, value, display: "routine" };
  }

  #statement(name: string): Statement {
    let statement = this.#state.statements.get(name);
    if (statement === undefined) this.#state.keep(statement = { name, parameterTypes: [] });
    return statement;
  }

  #bind(cursor: Cursor): Description {
    const [portal, name] = [readString(cursor), readString(cursor)];
    const statement = this.#statement(plain(name));
    const formats = readList(cursor, () => cursor.u16be());
    const parameters = readList(
      cursor,
      (i) => readValue(cursor, statement.parameterTypes[i], formatAt(formats, i)),
    );
    const resultFormats = readList(cursor, () => cursor.u16be());
    const values = parameters.length > 0 ? `[${quotedList(parameters)}]` : "";
    const size = plain(portal).length + values.length + 8 * resultFormats.length +
      (statement.query?.length ?? 0);
    this.#state.portals.set(plain(portal), { statement, values, resultFormats }, size);
    this.#expectReply({ kind: "Bind" });
    const value = { portal, statement: name, formats, parameters, resultFormats };
    return { type: "Bind", detail: values, value, display: "routine" };
  }

  /** Describe and Close, which name a statement or a portal. */
  #target(type: "Describe" | "Close", cursor: Cursor): Description {
    const { statements, portals } = this.#state;
    const code = String.fromCharCode(cursor.u8());
    const name = readString(cursor);
    const key = plain(name);
    if (type === "Close") (code === "S" ? statements : portals).take(key);
    const statement = type === "Close"
      ? undefined
      : code === "S"
      ? this.#statement(key)
      : portals.get(key)?.statement;
    this.#expectReply({ kind: type, statement });
    const target = code === "S" ? "statement" : code === "P" ? "portal" : code;
    return { type, value: { target, name }, display: "routine" };
  }

  #execute(message: Message, cursor: Cursor): Description {
    const value: ValueObject = { portal: readString(cursor), maxRows: cursor.u32be() };
    const portal = this.#state.portals.get(plain(value.portal));
    this.#unexecuted = undefined;
    this.#expectReply({ kind: "Execute", portal }, message);
    if (portal === undefined) {
      return { type: "Execute", detail: plain(value.portal), value, display: "brief" };
    }
    const { name, query } = portal.statement;
    value.statement = name;
    if (query !== undefined) value.query = query;
    return {
      type: "Execute",
      detail: `${query ?? name} ${portal.values}`.trimEnd(),
      value,
      display: "brief",
    };
  }

  /** Sync and Flush. After a Parse that was not executed they are the request, since only now does the server reply. */
  #flush(message: Message, type: "Sync" | "Flush"): Description {
    const state = this.#state;
    const query = this.#unexecuted;
    const last = state.pending.peek(-1);
    this.#unexecuted = undefined;
    if (type === "Sync") this.#expectReply({ kind: "Sync" });
    if (query === undefined || last === undefined || last.exchange !== undefined || last.kind === "Sync") {
      return { type, value: {}, display: "routine" };
    }
    last.exchange = state.request(message, prepareOperation);
    return { type, detail: `to prepare ${query}`, value: { query }, display: "brief" };
  }

  #functionCall(message: Message, cursor: Cursor): Description {
    const id = cursor.u32be();
    const formats = readList(cursor, () => cursor.u16be());
    const values = readList(cursor, (i) => readValue(cursor, 0, formatAt(formats, i)));
    const value = { function: id, formats, arguments: values, resultFormat: cursor.u16be() };
    this.#expectReply({ kind: "FunctionCall" }, message);
    return { type: "FunctionCall", detail: String(id), value };
  }

  /** One type serves every method of authentication. No secret goes into the summary. */
  #credentials(cursor: Cursor): Description {
    const method = this.#state.authentication ?? 0;
    const display = "routine";
    if (method === SASL) {
      const value = { mechanism: readString(cursor), data: readValue(cursor, 0, undefined) };
      return { type: "SASLInitialResponse", detail: plain(value.mechanism), value, display };
    }
    if (method === SASL_CONTINUE) {
      return { type: "SASLResponse", value: { data: textOrBytes(cursor.rest()) }, display };
    }
    if (GSS_CODES.includes(method)) {
      return { type: "GSSResponse", value: { data: bytesValue(cursor.rest()) }, display };
    }
    const isString = cursor.bytes.indexOf(0) === cursor.bytes.length - 1 && cursor.remaining > 0;
    const value: ValueObject = isString
      ? { password: readString(cursor) }
      : { data: textOrBytes(cursor.rest()) };
    return { type: "PasswordMessage", value, display };
  }
}
