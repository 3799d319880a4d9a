/** `--stats` as a table or as records. */

import { escapeControls } from "../../core/escape.ts";
import { count } from "../../core/units.ts";
import { formatTime } from "../../engine/traffic/records.ts";
import { formatClock, formatLatency } from "../heading.ts";
import type { Style } from "../style.ts";
import { type Column, columnWidth, tableLines, tableWidth } from "../table.ts";
import type { Operation, Statistics, TimedExchange } from "./statistics.ts";

const MIN_TEXT_WIDTH = 20;

/** How much of the statistics is shown. Each may be Infinity. */
export interface Room {
  width: number;
  operations: number;
  exchanges: number;
}

type ColumnSpec<Row> = [title: string, cell: (row: Row) => string];

const OPERATION_COLUMNS: ColumnSpec<Operation>[] = [
  ["count", ({ latencies }) => String(latencies.count)],
  ["errors", ({ errors }) => String(errors)],
  ["p50", ({ latencies }) => formatLatency(latencies.percentile(50))],
  ["p99", ({ latencies }) => formatLatency(latencies.percentile(99))],
  ["max", ({ latencies }) => formatLatency(latencies.max)],
  ["operation", ({ name }) => escapeControls(name)],
];

const EXCHANGE_COLUMNS: ColumnSpec<TimedExchange>[] = [
  ["slowest", ({ latency }) => formatLatency(latency)],
  ["answered at", ({ time }) => formatClock(time)],
  ["conn", ({ conn }) => `#${conn}`],
  ["request", ({ request }) => escapeControls(request.summary)],
];

/** A table of numbers whose last column is text, and takes the width that is left. */
function table<Row>(specs: ColumnSpec<Row>[], rows: Row[], style: Style, width: number): string[] {
  const last = specs.length - 1;
  const columns = specs.map(([title, cell], i): Column => ({
    title,
    cells: rows.map(cell),
    isNumeric: i < last,
  }));
  const widths = columns.map(columnWidth);
  widths[last] = Math.min(widths[last], Math.max(width - tableWidth(widths.with(last, 0)), MIN_TEXT_WIDTH));
  const [titles, ...lines] = tableLines(columns, widths);
  return [style.bold(titles), ...lines];
}

/** The operations, slowest first, and then the slowest exchanges. */
export function statsLines(statistics: Statistics, style: Style, room: Room): string[] {
  const { operations, slowest, unanswered } = statistics;
  const note = unanswered > 0 ? [`${count(unanswered, "request")} had no answer`] : [];
  if (operations.length === 0) return ["no answer to a request was seen", ...note];
  const left = operations.length - room.operations;
  return [
    ...table(OPERATION_COLUMNS, operations.slice(0, room.operations), style, room.width),
    ...left > 0 ? [style.dim(`… ${count(left, "faster operation")} (--full shows all)`)] : [],
    ...note,
    "",
    ...table(EXCHANGE_COLUMNS, slowest.slice(0, room.exchanges), style, room.width),
  ];
}

/** The record of an operation. Its times are in seconds. */
export function statsRecord(
  { name, errors, latencies, slowest: { time, conn, request } }: Operation,
): object {
  return {
    type: "stats",
    operation: name,
    count: latencies.count,
    errors,
    p50: latencies.percentile(50),
    p99: latencies.percentile(99),
    max: latencies.max,
    slowest: { time: formatTime(time), conn, request },
  };
}
