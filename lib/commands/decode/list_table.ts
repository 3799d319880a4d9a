/** The table of `--list`. */

import { escapeControls } from "../../core/escape.ts";
import { formatDuration } from "../../core/units.ts";
import { formatTime } from "../../engine/traffic/records.ts";
import { formatLatency } from "../../output/heading.ts";
import { type Column, columnWidth, tableLines, tableWidth } from "../../output/table.ts";
import type { Conversation } from "./conversation.ts";

const COLUMNS: [title: string, cell: (row: Conversation) => string | number | undefined][] = [
  ["conn", ({ conn }) => conn.id],
  ["transport", ({ conn }) => conn.transport],
  ["client", ({ conn }) => conn.client],
  ["server", ({ conn }) => conn.server],
  ["c2s bytes", ({ bytes }) => bytes.c2s],
  ["s2c bytes", ({ bytes }) => bytes.s2c],
  ["missing", ({ missing }) => missing],
  ["start", ({ start }) => `${formatTime(start).slice(0, 19)}Z`],
  ["length", ({ seconds }) => formatDuration(seconds * 1000)],
  ["end", ({ how }) => how],
  ["protocol", ({ protocol }) => protocol],
  ["messages", ({ messages }) => messages],
  ["errors", ({ errors }) => errors],
  ["worst", ({ latency }) => latency === undefined ? undefined : formatLatency(latency)],
];

/** The columns that are left out, in this order, while the table is wider than the terminal. */
const OPTIONAL_COLUMNS = [
  "start",
  "length",
  "transport",
  "missing",
  "c2s bytes",
  "s2c bytes",
  "messages",
  "client",
  "end",
];

/** A line of titles and a line for each conversation. There must be one. */
export function conversationTable(rows: Conversation[], maxWidth: number): string {
  const shown = COLUMNS.filter(([title]) => title !== "missing" || rows.some(({ missing }) => missing > 0));
  let columns = shown.map(([title, cell]): Column => ({
    title,
    cells: rows.map((row) => escapeControls(String(cell(row) ?? "-"))),
    isNumeric: typeof cell(rows[0]) === "number" || title === "worst",
  }));
  for (const optional of OPTIONAL_COLUMNS) {
    if (tableWidth(columns.map(columnWidth)) <= maxWidth) break;
    columns = columns.filter(({ title }) => title !== optional);
  }
  return `${tableLines(columns).join("\n")}\n`;
}
