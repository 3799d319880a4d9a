/** Hex dumps as `pretty` shows them. */

import { count } from "../core/units.ts";
import { hexRows, ROW_BYTES } from "./hex_dump.ts";
import type { Style } from "./style.ts";

/** The line that says how much was left out, and whether that is `available` with `--full`. */
export function moreLine(left: number, noun: string, { dim }: Style, available = true): string {
  return dim(`… ${count(left, noun)}${available ? " (--full shows all)" : ""}`);
}

/** The rows for the bytes at `offset` in a dump of `size` bytes. */
export function dumpRows(bytes: Uint8Array, offset: number, size: number, { dim }: Style): string[] {
  return hexRows(bytes, offset).map((row) => dim(row.slice(size > 0xffff ? 0 : 4, 9)) + row.slice(9));
}

/** A dump of `size` bytes, of which `bytes` are the first. */
export function dumpLines(bytes: Uint8Array, size: number, maxRows: number, style: Style): string[] {
  const shown = bytes.subarray(0, maxRows * ROW_BYTES);
  const rows = dumpRows(shown, 0, size, style);
  const left = size - shown.length;
  return left > 0 ? [...rows, moreLine(left, "more byte", style, shown.length < bytes.length)] : rows;
}
