/** The cells and rows of CSV, as RFC 4180 has them, and safe to open in a spreadsheet. */

import { escapeControls } from "../core/escape.ts";
import { jsonPieces } from "../core/json_pieces.ts";
import { hexPieces, joinPieces, PIECE_LENGTH, piecesOf, Utf8Text } from "../core/text_pieces.ts";
import { digitsOf, type Value } from "../core/value.ts";
import { exactNumber } from "../engine/expressions/operators.ts";

/** What a cell holds. A Uint8Array stands for its hex digits. */
export type Cell = Value | Utf8Text | Uint8Array | undefined;

/** Text that a spreadsheet would take for a formula. */
const FORMULA = /^(?:\s*[=+\-@]|[\t\r])/;

/** All but tabs and line breaks, which a quoted cell may hold. */
const ESCAPED_PARTS = /[^\t\r\n]+|\r(?!\n)/g;

/** In many countries a spreadsheet splits at semicolons, which would begin a cell with what follows one. */
const NEEDS_QUOTES = /[",;\t\n]/;

const NOT_ASCII = /[\u0080-\uffff]/;

function escaped(text: string): string {
  return text.replace(ESCAPED_PARTS, escapeControls).replaceAll('"', '""');
}

function cellText(value: Value | undefined): string {
  if (value === undefined || value === null) return "";
  if (exactNumber(value) !== undefined) return String(value);
  const plain = typeof value === "string" ? value : digitsOf(value) ?? JSON.stringify(value);
  const text = escaped(FORMULA.test(plain) ? `'${plain}` : plain);
  return NEEDS_QUOTES.test(plain) ? `"${text}"` : text;
}

/** A cell's text before any escapes. */
function plainPieces(cell: Cell): Generator<string> {
  if (cell instanceof Uint8Array) return piecesOf(hexPieces(cell));
  const text = typeof cell === "string" || cell instanceof Utf8Text ? cell : digitsOf(cell);
  return text === undefined ? jsonPieces(cell ?? null) : piecesOf(text);
}

/** Like {@linkcode cellText}, for a cell of any size. */
function* cellPieces(cell: Cell): Generator<string> {
  const isLong = typeof cell === "string"
    ? cell.length > PIECE_LENGTH
    : typeof cell === "object" && cell !== null;
  if (!isLong) return yield cellText(cell as Value | undefined);
  const [start = ""] = plainPieces(cell);
  const firstWords = plainPieces(cell).find((piece) => piece.trim() !== "") ?? "";
  const quote = plainPieces(cell).some((piece) => NEEDS_QUOTES.test(piece)) ? '"' : "";
  yield FORMULA.test(start.slice(0, 1) + firstWords) ? `${quote}'` : quote;
  yield* plainPieces(cell).map(escaped);
  yield quote;
}

/** Whether a cell is written in ASCII alone. */
export function isAsciiCell(cell: Cell): boolean {
  return !plainPieces(cell).some((piece) => NOT_ASCII.test(piece) && NOT_ASCII.test(escaped(piece)));
}

/** One row, without its line break. An empty line would be no row at all. */
export function csvLine(values: (Value | undefined)[]): string {
  return values.map(cellText).join(",") || '""';
}

/** Like {@linkcode csvLine}, for a row of any size. */
export function* csvPieces(cells: Cell[]): Generator<string> {
  if (cells.length === 1 && (cells[0] ?? "") === "") yield '""';
  else yield* joinPieces(cells.map(cellPieces), ",");
}
