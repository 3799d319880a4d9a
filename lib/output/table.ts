/** Text in columns. */

import { cutToWidth, padToWidth, textWidth } from "./width.ts";

/** One column. Its title and cells must have no colour codes, and their control characters must be escaped. */
export interface Column {
  title: string;
  cells: string[];
  /** Whether it is aligned to the right. */
  isNumeric?: boolean;
}

const GUTTER = "  ";

/** The columns that a column of a table takes. */
export function columnWidth({ title, cells }: Column): number {
  return cells.reduce((max, cell) => Math.max(max, textWidth(cell)), textWidth(title));
}

/** The width of a table whose columns have these widths. */
export function tableWidth(widths: number[]): number {
  return widths.reduce((sum, width) => sum + width + GUTTER.length, -GUTTER.length);
}

/** Text that takes at most `width` columns, with an ellipsis where it is cut. */
export function fitToWidth(text: string, width: number): string {
  return textWidth(text) > width ? `${cutToWidth(text, width - 1, "start")}…` : text;
}

/** The line of titles, and a line for each row. A cell that is wider than its column is cut. */
export function tableLines(columns: Column[], widths: number[] = columns.map(columnWidth)): string[] {
  const line = (cellOf: (column: Column) => string) =>
    columns.map((column, i) => {
      const cell = fitToWidth(cellOf(column), widths[i]);
      if (column.isNumeric) return " ".repeat(widths[i] - textWidth(cell)) + cell;
      return i === columns.length - 1 ? cell : padToWidth(cell, widths[i]);
    }).join(GUTTER).trimEnd();
  return [line(({ title }) => title), ...columns[0].cells.map((_, row) => line(({ cells }) => cells[row]))];
}
