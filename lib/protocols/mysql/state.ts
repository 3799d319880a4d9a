/** What the two directions of a MySQL connection must know of each other. */

import type { Exchange, Message } from "../../engine/stage/message.ts";
import { BoundedMap } from "../common/bounded_map.ts";
import { RequestQueue } from "../common/request_queue.ts";
import type { ColumnType } from "./values.ts";

/** The bound on a connection's prepared statements. */
const MAX_STATEMENT_BYTES = 2 ** 21;

/** MariaDB's id for the statement that was prepared last, with which a client need not wait for the real one. */
const LAST_STATEMENT = 0xffffffff;

export interface Columns {
  names: readonly string[];
  types: readonly ColumnType[];
}

export interface Statement {
  query: string;
  /** Undefined until the server has said. */
  parameterCount?: number;
  /** Those of the last execution that gave them. */
  parameterTypes?: readonly ColumnType[];
  /** The parameters whose values were sent ahead, and are left out of the next execution. */
  sentAhead?: Set<number>;
  /** MariaDB does not repeat them unless they change. */
  columns?: Columns;
}

/** A command that the server will answer. Its kind says how the answer is laid out. */
export interface Pending {
  kind: "login" | "query" | "prepare" | "execute" | "fetch" | "fields" | "text" | "events";
  exchange: Exchange["id"];
  statement?: Statement;
}

export class MysqlState {
  /** The client's, and once the greeting has been seen only those that the server has too. */
  capabilities: number | undefined;
  /** Whether the client's packets are its part of a login, or of a file that the server asked for. */
  clientSends: "commands" | "login" | "authentication" | "file" = "login";
  /** Whether the login has succeeded with compression agreed on, which wraps all later packets. */
  isCompressed = false;
  readonly pending = new RequestQueue<Pending>();
  readonly #statements = new BoundedMap<number, Statement>(MAX_STATEMENT_BYTES);
  readonly stores = [this.pending, this.#statements];
  lastPrepared: Statement | undefined;
  #lastExchange = 0;

  /** Marks a message as a request. */
  request(
    message: Message,
    kind: Pending["kind"],
    operation: Exchange["operation"],
    statement?: Statement,
  ): void {
    const id = ++this.#lastExchange;
    const size = statement === this.pending.peek(-1)?.statement ? 0 : statement?.query.length;
    if (this.pending.push({ kind, exchange: id, statement }, size)) {
      message.exchange = { role: "request", id, operation };
    }
  }

  statement(id: number): Statement | undefined {
    return id === LAST_STATEMENT ? this.lastPrepared : this.#statements.get(id);
  }

  keep(id: number, statement: Statement, columnCount: number): void {
    this.#statements.set(
      id,
      statement,
      statement.query.length + 100 * (columnCount + (statement.parameterCount ?? 0)),
    );
  }

  close(id: number): void {
    this.#statements.take(id);
  }

  forget(): void {
    this.pending.clear();
    this.clientSends = "commands";
  }
}
