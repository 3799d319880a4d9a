/** `--list`: the conversations of a capture, with their sizes. */

import { escapeControls, safeJson } from "../../core/escape.ts";
import { formatDuration } from "../../core/units.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Connection, Ending, TrafficEvent } from "../../engine/traffic/events.ts";
import { formatTime } from "../../engine/traffic/records.ts";
import { print } from "../../output/stdout.ts";
import { styleFor } from "../../output/style.ts";
import { padToWidth, textWidth } from "../../output/width.ts";

interface Row {
  conn: Connection;
  first: number;
  /** The time of the conversation's last bytes. */
  last: number;
  bytes: Record<Direction, number>;
  missing: number;
  how?: Ending;
}

/** To bound memory, closed conversations are printed in batches of this many, ahead of older open ones. */
const MAX_ROWS = 50_000;

const COLUMNS: [title: string, cell: (row: Row) => string | number][] = [
  ["conn", ({ conn }) => conn.id],
  ["transport", ({ conn }) => conn.transport ?? "file"],
  ["client", ({ conn }) => escapeControls(conn.client ?? conn.file ?? "")],
  ["server", ({ conn }) => escapeControls(conn.server ?? "")],
  ["c2s bytes", ({ bytes }) => bytes.c2s],
  ["s2c bytes", ({ bytes }) => bytes.s2c],
  ["missing", ({ missing }) => missing],
  ["start", ({ first }) => `${formatTime(first).slice(0, 19)}Z`],
  ["length", ({ first, last }) => formatDuration((last - first) / 1000)],
  ["end", ({ how }) => how ?? "unfinished"],
];

/** The columns that are left out, in this order, while the table is wider than the terminal. */
const OPTIONAL_COLUMNS = ["start", "length", "end"];
const GUTTER = "  ";

function table(rows: Row[], maxWidth: number): string {
  const shown = COLUMNS.filter(([title]) => title !== "missing" || rows.some(({ missing }) => missing > 0));
  const columns = new Map(shown.map(([title, cell]) => {
    const cells = [title, ...rows.map(cell)].map(String);
    const width = cells.reduce((max, text) => Math.max(max, textWidth(text)), 0);
    return [
      title,
      cells.map((text) => typeof cell(rows[0]) === "number" ? text.padStart(width) : padToWidth(text, width)),
    ];
  }));
  const line = (index: number) => Array.from(columns.values(), (cells) => cells[index]).join(GUTTER);
  for (const title of OPTIONAL_COLUMNS) if (textWidth(line(0)) > maxWidth) columns.delete(title);
  return Array.from({ length: rows.length + 1 }, (_, index) => `${line(index).trimEnd()}\n`).join("");
}

function jsonLine({ conn, first, last, bytes, missing, how = "unfinished" }: Row): string {
  const origin = {
    time: formatTime(first),
    conn: conn.id,
    transport: conn.transport,
    from: conn.client,
    to: conn.server,
  };
  return safeJson({ type: "conversation", ...origin, seconds: (last - first) / 1e6, bytes, missing, how }) +
    "\n";
}

/** Totals events, and prints a row for each conversation. */
export class ConversationList {
  readonly #json: boolean;
  readonly #rows = new Map<Connection, Row>();
  #closed = 0;

  constructor(json: boolean) {
    this.#json = json;
  }

  add(event: Exclude<TrafficEvent, { kind: "problem" | "secrets" }>): void {
    const { conn, time = 0 } = event;
    if (event.kind === "open") {
      this.#rows.set(conn, { conn, first: time, last: time, bytes: { c2s: 0, s2c: 0 }, missing: 0 });
    }
    const row = this.#rows.get(conn)!;
    if (event.kind === "data") {
      row.bytes[event.dir] += event.bytes.length;
      row.last = Math.max(row.last, time);
    } else if (event.kind === "gap") row.missing += event.count;
    else if (event.kind === "close") {
      row.how = event.how;
      if (++this.#closed % MAX_ROWS === 0) this.#print([...this.#rows.values()].filter(({ how }) => how));
    }
  }

  finish(): void {
    this.#print([...this.#rows.values()]);
  }

  #print(rows: Row[]): void {
    const maxWidth = Deno.stdout.isTerminal() ? styleFor(Deno.stdout).width : Infinity;
    if (rows.length > 0) print(this.#json ? rows.map(jsonLine).join("") : table(rows, maxWidth));
    for (const { conn } of rows) this.#rows.delete(conn);
  }
}
