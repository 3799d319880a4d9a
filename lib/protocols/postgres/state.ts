/** What the two directions of a PostgreSQL connection must know of each other. */

import type { Exchange, Message } from "../../engine/stage/message.ts";
import { BoundedMap } from "../common/bounded_map.ts";
import { RequestQueue } from "../common/request_queue.ts";

/** The bound on a connection's prepared statements, and on its portals. */
const MAX_NAMED_BYTES = 2 ** 21;

/** The columns of a result. `formats` has 1 for binary and 0 for text: none for all text, or one for all. */
export interface Columns {
  names: readonly string[];
  types: readonly number[];
  formats: readonly number[];
}

/** A prepared statement. One that was prepared before the capture began has no query. */
export interface Statement {
  name: string;
  query?: string;
  parameterTypes: readonly number[];
  columns?: Columns;
}

/** A statement with its values, ready to run. */
export interface Portal {
  statement: Statement;
  /** The values, as a summary shows them. */
  values: string;
  resultFormats: readonly number[];
}

/** A message of the client's that the server will reply to. */
export interface Pending {
  kind: "Startup" | "Query" | "Parse" | "Bind" | "Describe" | "Execute" | "Close" | "Sync" | "FunctionCall";
  /** The exchange that the reply completes, until it has. */
  exchange?: Exchange["id"];
  statement?: Statement;
  portal?: Portal;
  /** Whether a Query may hold several statements, each with a CommandComplete of its own. */
  isCompound?: boolean;
}

/** About how much memory some columns take. */
export function columnBytes(columns: Columns | undefined): number {
  return columns?.names.reduce((sum, name) => sum + name.length + 32, 0) ?? 0;
}

/** Between two Executes stand at most a Sync, a Bind and a Describe. */
const LOOK_BACK = [-1, -2, -3, -4];

const statementOf = (pending: Pending | undefined) => pending?.statement ?? pending?.portal?.statement;

function statementBytes({ name, query = "", parameterTypes, columns }: Statement): number {
  return name.length + query.length + 8 * parameterTypes.length + columnBytes(columns);
}

export class PostgresState {
  /** The request for encryption that awaits its one-letter answer. */
  negotiation: { name: string; exchange: Exchange["id"] } | undefined;
  /** Whether all further messages are encrypted with GSSAPI. */
  isGssEncrypted = false;
  /** The code of the server's last Authentication message, which says what the client's next one is. */
  authentication: number | undefined;
  readonly statements = new BoundedMap<string, Statement>(MAX_NAMED_BYTES);
  readonly portals = new BoundedMap<string, Portal>(MAX_NAMED_BYTES);
  readonly pending = new RequestQueue<Pending>();
  readonly stores = [this.statements, this.portals, this.pending];
  /** Whether the server has failed in a batch whose Sync is yet to be sent. It ignores all until then. */
  awaitsSync = false;
  #lastExchange = 0;

  /** Queues a message for its reply. A run of them for one statement counts it once. False means that it is not kept. */
  queue(pending: Pending): boolean {
    const { portal } = pending;
    const statement = statementOf(pending);
    const isNew = statement &&
      LOOK_BACK.every((index) => statementOf(this.pending.peek(index)) !== statement);
    const portalBytes = portal ? portal.values.length + 8 * portal.resultFormats.length : 0;
    return this.pending.push(pending, portalBytes + (isNew ? statementBytes(statement) : 0));
  }

  /** Marks a message as a request, and gives the id for its answer. */
  request(message: Message, operation?: Exchange["operation"]): Exchange["id"] {
    message.exchange = { role: "request", id: ++this.#lastExchange, operation };
    return this.#lastExchange;
  }

  /** Remembers a statement by its name, with all that is now known of it. */
  keep(statement: Statement): void {
    this.statements.set(statement.name, statement, statementBytes(statement));
  }

  /** After lost messages, no reply can be told to its request, and the unnamed statement may have been replaced. */
  forget(): void {
    this.pending.clear();
    this.statements.take("");
    this.portals.clear();
    this.negotiation = undefined;
    this.awaitsSync = false;
  }
}
