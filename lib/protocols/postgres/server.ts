/** The messages that a PostgreSQL server sends, and the requests that they answer. */

import type { Cursor } from "../../core/cursor.ts";
import { setField, type ValueObject } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";
import { type Description, withExtra } from "../common/describe.ts";
import { readAuthentication, readReport, unpairedMessage } from "./reports.ts";
import { commandCompletions, readyForQueries, rowDescriptions } from "./results.ts";
import type { Columns, Pending, PostgresState } from "./state.ts";
import { formatAt, readList, readValue, typeName } from "./types.ts";

/** The replies that have no fields, and what each replies to. */
const ACKNOWLEDGEMENTS: Record<string, { type: string; to: Pending["kind"] }> = {
  "1": { type: "ParseComplete", to: "Parse" },
  "2": { type: "BindComplete", to: "Bind" },
  "3": { type: "CloseComplete", to: "Close" },
  "n": { type: "NoData", to: "Describe" },
};

const COPY_RESPONSES: Record<string, string> = {
  G: "CopyInResponse",
  H: "CopyOutResponse",
  W: "CopyBothResponse",
};

/** The requests whose replies end with a ReadyForQuery. */
const ENDS_WITH_READY: readonly Pending["kind"][] = ["Startup", "Query", "Sync", "FunctionCall"];

/** Describes each message, and pairs it with its request. */
export class ServerMessages {
  readonly #state: PostgresState;
  /** Those of the last RowDescription, until the end of its rows. */
  #columns: Columns | undefined;
  #columnBytes = 0;

  constructor(state: PostgresState) {
    this.#state = state;
  }

  get heldBytes(): number {
    return this.#columns ? this.#columnBytes : 0;
  }

  forget(): void {
    this.#columns = undefined;
  }

  /** The one letter that answers a request for encryption. */
  negotiation(message: Message, letter: string): Description {
    const state = this.#state;
    const isGss = letter === "G" || state.negotiation?.name === "GSSENCRequest";
    if (state.negotiation) message.exchange = { role: "answer", id: state.negotiation.exchange };
    state.negotiation = undefined;
    state.isGssEncrypted = letter === "G";
    const accepted = letter !== "N";
    const detail = accepted ? `accepted: the connection upgrades to ${isGss ? "GSSAPI" : "TLS"}` : "refused";
    return { type: isGss ? "GSSENCResponse" : "SSLResponse", detail, value: { accepted }, display: "brief" };
  }

  /** A message, from after its header. `endsQuery` says whether a CommandComplete is the last of its Query. */
  describe(message: Message, type: string, cursor: Cursor, endsQuery: boolean): Description {
    const description = this.#fields(message, type, cursor, endsQuery);
    if (description.value) withExtra(description.value as ValueObject, cursor);
    const isRoutineAnswer = message.exchange && description.display === "routine";
    return isRoutineAnswer ? { ...description, display: "brief" } : description;
  }

  #fields(message: Message, type: string, cursor: Cursor, endsQuery: boolean): Description {
    switch (type) {
      case "D":
        return this.#row(cursor);
      case "T":
        return this.#rowDescription(message, cursor);
      case "C": {
        const description = commandCompletions.describe(cursor);
        this.#endStatement(message, endsQuery);
        return description;
      }
      case "I":
      case "s":
        this.#endStatement(message, true);
        return { type: type === "I" ? "EmptyQueryResponse" : "PortalSuspended", value: {}, display: "brief" };
      case "Z":
        return this.#ready(message, cursor);
      case "E":
        this.#fail(message);
        return readReport(message, true, cursor);
      case "N":
        return readReport(message, false, cursor);
      case "R":
        return readAuthentication(this.#state.authentication = cursor.u32be(), cursor);
      case "t": {
        const types = readList(cursor, () => cursor.u32be());
        const statement = this.#state.pending.peek()?.statement;
        if (statement) statement.parameterTypes = types;
        return { type: "ParameterDescription", value: { types: types.map(typeName) }, display: "routine" };
      }
      case "V": {
        const value = { result: readValue(cursor, 0, undefined) };
        if (this.#state.pending.peek()?.kind === "FunctionCall") {
          this.#answer(message, this.#state.pending.peek());
        }
        return { type: "FunctionCallResponse", value };
      }
    }
    if (type in COPY_RESPONSES) return this.#copyResponse(type, cursor);
    if (!(type in ACKNOWLEDGEMENTS)) return unpairedMessage(type, cursor);
    this.#complete(message, ACKNOWLEDGEMENTS[type].to);
    return { type: ACKNOWLEDGEMENTS[type].type, value: {}, display: "routine" };
  }

  /** Makes a message the answer of a request, unless that has had one. It settles any further requests. */
  #answer(message: Message, request: Pending | undefined): void {
    if (request?.exchange === undefined) return;
    if (message.exchange) (message.exchange.settles ??= []).push(request.exchange);
    else message.exchange = { role: "answer", id: request.exchange };
    request.exchange = undefined;
  }

  /** Ends the oldest request if it is of this kind. If not, the reply is to one that we did not see. */
  #complete(message: Message, kind: Pending["kind"]): void {
    const { pending } = this.#state;
    if (pending.peek()?.kind === kind) this.#answer(message, pending.shift());
  }

  #endStatement(message: Message, endsQuery: boolean): void {
    const request = this.#state.pending.peek();
    this.#columns = undefined;
    if (request?.kind !== "Query") this.#complete(message, "Execute");
    else if (endsQuery) this.#answer(message, request);
  }

  #ready(message: Message, cursor: Cursor): Description {
    const { pending } = this.#state;
    const description = readyForQueries.describe(cursor);
    this.#columns = undefined;
    // Whatever came before the request that this ends will get no reply now.
    for (let request; (request = pending.shift());) {
      if (!ENDS_WITH_READY.includes(request.kind)) continue;
      this.#answer(message, request);
      break;
    }
    return description;
  }

  #rowDescription(message: Message, cursor: Cursor): Description {
    const state = this.#state;
    const description = rowDescriptions.describe(cursor);
    const { columns, columnBytes } = description;
    const statement = state.pending.peek()?.statement;
    if (statement === undefined) [this.#columns, this.#columnBytes] = [columns, columnBytes];
    else {
      statement.columns = columns;
      if (state.statements.get(statement.name) === statement) state.keep(statement);
    }
    this.#complete(message, "Describe");
    return description;
  }

  /** Columns whose description was missed are named by their numbers. */
  #row(cursor: Cursor): Description {
    const portal = this.#state.pending.peek()?.portal;
    const size = cursor.u16be();
    let columns = portal?.statement.columns ?? this.#columns;
    if (columns?.names.length !== size) columns = undefined;
    const formats = portal?.resultFormats ?? columns?.formats;
    const row: ValueObject = {};
    for (let i = 0; i < size; i++) {
      const value = readValue(cursor, columns?.types[i] ?? 0, formats && formatAt(formats, i));
      setField(row, columns?.names[i] ?? String(i + 1), value);
    }
    return { type: "DataRow", value: row, display: "row" };
  }

  /** An error in any step of an extended query answers its Execute, and the server then ignores all up to the Sync. */
  #fail(message: Message): void {
    const state = this.#state;
    const { pending } = state;
    this.#columns = undefined;
    if (pending.size === 0) return;
    if (ENDS_WITH_READY.includes(pending.peek()!.kind)) return this.#answer(message, pending.peek());
    while (pending.size > 0 && pending.peek()!.kind !== "Sync") this.#answer(message, pending.shift());
    state.awaitsSync = pending.size === 0;
  }

  #copyResponse(type: string, cursor: Cursor): Description {
    const { pending } = this.#state;
    const value = {
      format: cursor.u8() === 0 ? "text" : "binary",
      formats: readList(cursor, () => cursor.u16be()),
    };
    // While it takes in a copy the server ignores Sync, which a client sends after every Execute.
    if (
      type === "G" && pending.size === 2 && pending.peek()!.kind === "Execute" &&
      pending.peek(1)!.kind === "Sync"
    ) {
      const execute = pending.shift()!;
      pending.clear();
      pending.push(execute);
    }
    return { type: COPY_RESPONSES[type], detail: value.format, value, display: "brief" };
  }
}
