/** `-o csv`: a row for each message, as RFC 4180 has it, and safe to open in a spreadsheet. */

import { escapeControls } from "../core/escape.ts";
import { formatPath, type Path } from "../core/path.ts";
import { digitsOf, type Value } from "../core/value.ts";
import { Subject } from "../engine/expressions/fields.ts";
import { exactNumber } from "../engine/expressions/operators.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { fieldAt, parseFields } from "./field_selection.ts";
import { leavesOf } from "./leaves.ts";
import type { Writer } from "./output_buffer.ts";
import { say } from "./stdout.ts";

const DEFAULT_FIELDS = "time,conn,dir,value";

/** The columns are those that the first messages have: this many, or as many as have this many bytes. */
export const SAMPLE_ROWS = 1000;
const SAMPLE_BYTES = 4 * 2 ** 20;
/** A field that would spread over more columns than this stays JSON in one. */
const MAX_SPREAD_COLUMNS = 1000;

/** Excel reads a file as UTF-8 only if it begins with this mark. */
const BOM = Uint8Array.of(0xef, 0xbb, 0xbf);

/** Text that a spreadsheet would take for a formula. */
const FORMULA = /^(?:\s*[=+\-@]|[\t\r])/;

/** All but tabs and line breaks, which a quoted cell may hold. */
const ESCAPED_PARTS = /[^\t\r\n]+|\r(?!\n)/g;

function cell(value: Value | undefined): string {
  if (value === undefined || value === null) return "";
  if (exactNumber(value) !== undefined) return String(value);
  const plain = typeof value === "string" ? value : digitsOf(value) ?? JSON.stringify(value);
  const text = (FORMULA.test(plain) ? `'${plain}` : plain).replace(ESCAPED_PARTS, escapeControls);
  // In many countries a spreadsheet splits at semicolons, which would begin a cell with what follows one.
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One row, with its line break. An empty line would be no row at all. */
export function csvLine(values: (Value | undefined)[]): string {
  return `${values.map(cell).join(",") || '""'}\n`;
}

/** One path of `--fields`, and the columns into which it is spread. */
interface Spread {
  path: Path;
  columns: Map<string, Path>;
}

function spreadOf(path: Path, sample: Subject[]): Spread {
  const columns = new Map<string, Path>();
  for (const subject of sample) {
    const value = fieldAt(subject, path);
    for (const [leaf] of value === undefined ? [] : leavesOf(value, path)) {
      if (columns.set(formatPath(leaf), leaf).size > MAX_SPREAD_COLUMNS) return spreadOf(path, []);
    }
  }
  return { path, columns: columns.size > 0 ? columns : new Map([[formatPath(path), path]]) };
}

export class CsvTable {
  readonly #sample: Subject[] = [];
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
    const subject = new Subject(entry);
    if (this.#spreads) return this.out.text(this.#row(subject));
    this.#sampleBytes += entry.message.bytes.length;
    if (this.#sample.push(subject) >= SAMPLE_ROWS || this.#sampleBytes >= SAMPLE_BYTES) this.begin();
  }

  /** Prints the titles and the rows so far, unless that has been done. */
  begin(): void {
    if (this.#spreads) return;
    const sample = this.#sample.splice(0);
    this.#spreads = this.#paths.map((path) => spreadOf(path, sample));
    const titles = csvLine(this.#spreads.flatMap(({ columns }) => [...columns.keys()]));
    const text = titles + sample.map((subject) => this.#row(subject)).join("");
    // Other programs trip over the mark, so it is left out where it seems to make no difference.
    if (/[\u0080-\uffff]/.test(text) && !Deno.stdout.isTerminal()) this.out.bytes(BOM);
    this.out.text(text);
  }

  #row(subject: Subject): string {
    return csvLine(this.#spreads!.flatMap((spread) => {
      if (!this.#saidLate && !spread.columns.has(formatPath(spread.path))) {
        this.#checkColumns(spread, subject);
      }
      return Array.from(spread.columns.values(), (path) => fieldAt(subject, path));
    }));
  }

  /** Says, once, that a message has a field for which there is no column. */
  #checkColumns({ path, columns }: Spread, subject: Subject): void {
    const value = fieldAt(subject, path);
    for (const [leaf] of value === undefined ? [] : leavesOf(value, path)) {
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
