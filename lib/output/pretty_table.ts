/** The rows of a result as a table in `pretty`. */

import { escapeControls } from "../core/escape.ts";
import { jsonStart } from "../core/json_pieces.ts";
import type { Text } from "../core/text_pieces.ts";
import { count } from "../core/units.ts";
import { digitsOf, type Value, type ValueObject } from "../core/value.ts";
import { shorten } from "../engine/traffic/describe.ts";
import { lazyLines } from "./pretty_lines.ts";
import type { Style } from "./style.ts";
import { type Column, columnWidth, tableLines, tableWidth } from "./table.ts";

/** To fit the table, no column is made narrower than this. The last columns are left out instead. */
const MIN_COLUMN_WIDTH = 12;
/** Rows that share no columns, as documents may, would make a table of the square of their number. */
const MAX_COLUMNS = 2000;
/** Each row is padded to the widest, so a table can be far larger than its rows. Past this it is made a row at a time. */
const MAX_TABLE_CHARACTERS = 2 ** 20;

function cellText(value: Value | undefined, maxCharacters: number): string {
  if (value === undefined) return "";
  if (value === null) return "NULL";
  const digits = digitsOf(value);
  if (digits !== undefined) return `0x${digits.slice(0, maxCharacters)}`;
  return typeof value === "string" ? value : jsonStart(value, maxCharacters);
}

function columnOf(name: string, rows: ValueObject[], maxCharacters: number): Column {
  const values = rows.map((row) => Object.hasOwn(row, name) ? row[name] : undefined);
  const shown = (text: string) => escapeControls(shorten(text, maxCharacters));
  return {
    title: shown(name),
    cells: values.map((value) => shown(cellText(value, maxCharacters))),
    isNumeric: values.every((value) => typeof value === "number" || value === null),
  };
}

/** The widths of as many columns as fit, where the widest give way first. */
function fittedWidths(columns: Column[], room: number): number[] {
  const widths = columns.map(columnWidth);
  const capped = (cap: number) => widths.map((width) => Math.min(width, cap));
  while (widths.length > 1 && tableWidth(capped(MIN_COLUMN_WIDTH)) > room) widths.pop();
  let cap = Math.min(Math.max(...widths), room);
  while (tableWidth(capped(cap)) > room) cap--;
  return capped(cap);
}

/** The line of titles, and the lines of some of the rows. */
function linesOfRows(columns: Column[], widths: number[], start: number, end: number): string[] {
  return tableLines(columns.map((column) => ({ ...column, cells: column.cells.slice(start, end) })), widths);
}

/** The lines of a table that fits in `room` columns, which may be Infinity. A row that is no object is one cell. */
export function resultLines(values: Value[], style: Style, room: number): Text[] {
  const rows = values.map((value) => typeof value === "object" && value ? value as ValueObject : { value });
  const names = [...new Set(rows.flatMap(Object.keys))];
  if (names.length === 0) return [];
  const columns = names.slice(0, Math.min(room / 3, MAX_COLUMNS)).map((name) => columnOf(name, rows, room));
  const widths = room === Infinity ? columns.map(columnWidth) : fittedWidths(columns, room);
  const shown = columns.slice(0, widths.length);
  const isLarge = tableWidth(widths) * rows.length > MAX_TABLE_CHARACTERS;
  const [titles, ...lines] = linesOfRows(shown, widths, 0, isLarge ? 0 : rows.length);
  const rowLine = (row: number) => linesOfRows(shown, widths, row, row + 1)[1];
  const body = isLarge ? [lazyLines(rows.keys().map(rowLine))] : lines;
  const left = names.length - widths.length;
  const note = `… ${count(left, "more column")} (${room === Infinity ? "-o json" : "--full"} shows all)`;
  return [style.cyan(titles), ...body, ...left > 0 ? [style.dim(note)] : []];
}
