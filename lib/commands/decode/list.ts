/** `--list`: a row for each conversation of a capture. */

import { safeJson } from "../../core/escape.ts";
import { count } from "../../core/units.ts";
import { type Expression, parseWithFields } from "../../engine/expressions/expression.ts";
import {
  BYTES,
  ENDINGS,
  FIELD_TYPES,
  NUMBER,
  oneOf,
  SECONDS,
  TEXT,
} from "../../engine/expressions/field_types.ts";
import { RecordSubject } from "../../engine/expressions/fields.ts";
import { TimeWindow } from "../../engine/expressions/time_window.ts";
import { evaluate } from "../../engine/expressions/tree.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { csvLine } from "../../output/csv_cells.ts";
import type { Format } from "../../output/printer.ts";
import { print, say } from "../../output/stdout.ts";
import { styleFor } from "../../output/style.ts";
import type { FilterSettings } from "../../session/settings.ts";
import { Conversation } from "./conversation.ts";
import { conversationTable } from "./list_table.ts";
import { SORT_KEYS, type SortKey } from "./sort_keys.ts";

/** To bound memory, closed conversations are printed in batches of this many. A sorted list ends after this many. */
const MAX_ROWS = 50_000;

/** An expression that names one of these tests the conversation's own record, and any other each record in it. */
const OWN_FIELDS = new Map(Object.entries({
  protocol: TEXT,
  messages: NUMBER,
  errors: NUMBER,
  missing: BYTES,
  seconds: SECONDS,
  bytes: FIELD_TYPES.get("bytes")!,
  how: oneOf([...ENDINGS, "refused"]),
}));

const CSV_TITLES =
  "time conn transport from to seconds bytes.c2s bytes.s2c missing how protocol messages errors latency"
    .split(" ");

export interface ListOptions extends FilterSettings {
  format: Format;
  sort?: SortKey;
}

export class ConversationList {
  /** The first fault of the capture itself, such as a file that is cut short. */
  failure: string | undefined;
  readonly #options: ListOptions;
  readonly #window: TimeWindow;
  readonly #testsOwn: Expression | undefined;
  readonly #testsRecords: Expression | undefined;
  /** With whether any of its records has passed the filters. */
  readonly #open = new Map<number, { conversation: Conversation; isChosen: boolean }>();
  readonly #closed: Conversation[] = [];
  #leftOut = 0;
  #hasPrinted = false;

  /** Throws a UsageError for a mistake in a filter. */
  constructor(options: ListOptions) {
    const where = options.where === undefined ? undefined : parseWithFields(options.where, OWN_FIELDS);
    if (where?.paths.some(([name]) => OWN_FIELDS.has(String(name)))) this.#testsOwn = where;
    else this.#testsRecords = where;
    this.#options = options;
    this.#window = new TimeWindow(options.since, options.until);
  }

  add(entry: Entry): void {
    const { type, conn, time } = entry;
    if (conn === undefined) {
      return void (this.failure ??= type === "problem" ? entry.problem.message : undefined);
    }
    if (type === "open") {
      this.#open.set(conn.id, { conversation: new Conversation(conn, time ?? 0), isChosen: false });
    }
    const row = this.#open.get(conn.id);
    if (row === undefined) return;
    row.conversation.add(entry);
    row.isChosen ||= this.#window.includes(time ?? 0) && (this.#testsRecords?.matches(entry) ?? true);
    if (type !== "close") return;
    this.#open.delete(conn.id);
    if (row.isChosen) this.#addClosed(row.conversation);
  }

  finish(): void {
    this.#sort();
    this.#print();
    if (this.#leftOut > 0) {
      say(`the list ends after ${MAX_ROWS} rows, and leaves out ${count(this.#leftOut, "conversation")}`);
    }
  }

  #addClosed(conversation: Conversation): void {
    const where = this.#testsOwn;
    if (where && !evaluate(where.tree, new RecordSubject(conversation.record(), conversation.start))) return;
    const { sort } = this.#options;
    if (this.#closed.push(conversation) < (sort ? 2 : 1) * MAX_ROWS) return;
    this.#sort();
    if (sort === undefined) this.#print();
  }

  #sort(): void {
    const key = this.#options.sort ? SORT_KEYS[this.#options.sort] : () => 0;
    this.#leftOut +=
      this.#closed.sort((a, b) => key(b) - key(a) || a.conn.id - b.conn.id).splice(MAX_ROWS).length;
  }

  #print(): void {
    const rows = this.#closed.splice(0);
    if (rows.length > 0) print(this.#format(rows));
    this.#hasPrinted = true;
  }

  #format(rows: Conversation[]): string {
    const { format } = this.#options;
    if (format === "json" || format === "value") {
      return rows.map((row) => `${safeJson(row.record())}\n`).join("");
    }
    if (format !== "csv") {
      return conversationTable(rows, Deno.stdout.isTerminal() ? styleFor(Deno.stdout).width : Infinity);
    }
    const cells = rows.map((row) => {
      const subject = new RecordSubject(row.record(), row.start);
      return CSV_TITLES.map((title) => subject.at(title.split(".")));
    });
    return (this.#hasPrinted ? cells : [CSV_TITLES, ...cells]).map((row) => `${csvLine(row)}\n`).join("");
  }
}
