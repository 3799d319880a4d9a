/** `-o csv`: a row for each message, as RFC 4180 has it, and safe to open in a spreadsheet. */

import { escapeControls } from "../core/escape.ts";
import { formatPath, type Path } from "../core/path.ts";
import { LARGE_MESSAGE_BYTES, type Utf8Text } from "../core/text_pieces.ts";
import type { Value, ValueObject } from "../core/value.ts";
import { RecordSubject, Subject } from "../engine/expressions/fields.ts";
import { MESSAGE_TEXTS } from "../engine/expressions/message_texts.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { messageFields } from "../engine/traffic/records.ts";
import { type Cell, csvLine, csvPieces, isAsciiCell } from "./csv_cells.ts";
import { fieldAt, parseFields } from "./field_selection.ts";
import { largeContentOf } from "./large_content.ts";
import { leavesOf } from "./leaves.ts";
import { writeLine, type Writer } from "./output_buffer.ts";
import { say } from "./stdout.ts";

const DEFAULT_FIELDS = "time,conn,dir,value";

/** The columns are those that the first messages have: this many, or as many as have this many bytes. */
export const SAMPLE_ROWS = 1000;
const SAMPLE_BYTES = 4 * 2 ** 20;
/** A field that would spread over more columns than this stays JSON in one. */
const MAX_SPREAD_COLUMNS = 1000;

/** Excel reads a file as UTF-8 only if it begins with this mark. */
const BOM = Uint8Array.of(0xef, 0xbb, 0xbf);

/** The fields of one message. */
class Row {
  readonly isLarge: boolean;
  readonly #entry: MessageEntry;
  readonly #largeContent: Utf8Text | Uint8Array | undefined;
  #subject: Subject | undefined;

  constructor(entry: MessageEntry) {
    this.#entry = entry;
    this.#largeContent = largeContentOf(entry.message);
    this.isLarge = entry.message.bytes.length >= LARGE_MESSAGE_BYTES;
  }

  /** What stands at a path. Large text or bytes become a string only for a path that looks into them. */
  at(path: Path): Cell {
    const entry = this.#entry;
    const [name] = path;
    if (this.#largeContent && path.length === 1 && name === "value") return this.#largeContent;
    if (this.isLarge && path.length === 1 && name === "hex") return entry.message.bytes;
    if (this.isLarge && name !== "value" && !MESSAGE_TEXTS.has(name)) {
      return new RecordSubject(messageFields(entry, {}) as ValueObject, entry.time).at(path);
    }
    return fieldAt(this.#subject ??= new Subject(entry), path);
  }

  /** The path of each number, text, run of bytes and empty container at a path. */
  *leaves(path: Path): Generator<Path> {
    const cell = this.at(path);
    if (cell === undefined) return;
    if (cell === this.#largeContent || cell instanceof Uint8Array) yield path;
    else for (const [leaf] of leavesOf(cell as Value, path)) yield leaf;
  }
}

/** One path of `--fields`, and the columns into which it is spread. */
interface Spread {
  path: Path;
  columns: Map<string, Path>;
}

function spreadOf(path: Path, sample: Row[]): Spread {
  const columns = new Map<string, Path>();
  for (const row of sample) {
    for (const leaf of row.leaves(path)) {
      if (columns.set(formatPath(leaf), leaf).size > MAX_SPREAD_COLUMNS) return spreadOf(path, []);
    }
  }
  return { path, columns: columns.size > 0 ? columns : new Map([[formatPath(path), path]]) };
}

export class CsvTable {
  readonly #sample: Row[] = [];
  #sampleBytes = 0;
  /** Known once the titles are printed. */
  #spreads: Spread[] | undefined;
  #saidLate = false;
  readonly #paths: Path[];

  constructor(readonly out: Writer, fields = DEFAULT_FIELDS) {
    this.#paths = parseFields(fields);
  }

  /** Whether rows are waiting for the columns to be chosen. */
  get isHolding(): boolean {
    return this.#sample.length > 0;
  }

  add(entry: MessageEntry): void {
    const row = new Row(entry);
    if (this.#spreads) return this.#print(this.#cells(row), row.isLarge);
    this.#sampleBytes += entry.message.bytes.length;
    if (this.#sample.push(row) >= SAMPLE_ROWS || this.#sampleBytes >= SAMPLE_BYTES) this.begin();
  }

  /** Prints the titles and the rows so far, unless that has been done. */
  begin(): void {
    if (this.#spreads) return;
    const sample = this.#sample.splice(0);
    this.#spreads = this.#paths.map((path) => spreadOf(path, sample));
    const titles = this.#spreads.flatMap(({ columns }) => [...columns.keys()]);
    const rows = sample.map((row) => this.#cells(row));
    // Other programs trip over the mark, so it is left out where it seems to make no difference.
    if (![titles, ...rows].every((cells) => cells.every(isAsciiCell)) && !Deno.stdout.isTerminal()) {
      this.out.bytes(BOM);
    }
    this.#print(titles, sample.some(({ isLarge }) => isLarge));
    rows.forEach((cells, i) => this.#print(cells, sample[i].isLarge));
  }

  #print(cells: Cell[], inPieces: boolean): void {
    writeLine(this.out, inPieces ? csvPieces(cells) : csvLine(cells as Value[]));
  }

  #cells(row: Row): Cell[] {
    return this.#spreads!.flatMap((spread) => {
      if (!this.#saidLate && !spread.columns.has(formatPath(spread.path))) this.#checkColumns(spread, row);
      return Array.from(spread.columns.values(), (path) => row.at(path));
    });
  }

  /** Says, once, that a message has a field for which there is no column. */
  #checkColumns({ path, columns }: Spread, row: Row): void {
    for (const leaf of row.leaves(path)) {
      if (leaf.some((_, i) => columns.has(formatPath(leaf.slice(0, leaf.length - i))))) continue;
      this.#saidLate = true;
      return say(
        escapeControls(
          `${formatPath(leaf)} came after the columns were chosen, and has none; name it in --fields`,
        ),
      );
    }
  }
}
