/** `--fields` and `--changes`: each message is printed with only a part of what it holds. */

import { escapeControls } from "../core/escape.ts";
import { formatPath, type Path } from "../core/path.ts";
import { setField, type Value, type ValueObject } from "../core/value.ts";
import type { Entry, MessageEntry } from "../engine/traffic/entries.ts";
import { allFieldsOf, ChangeTracker } from "./changes.ts";
import { FieldSelection, parseFields } from "./field_selection.ts";
import { type Printer, PrinterWrapper, type PrintOptions } from "./printer.ts";
import { say } from "./stdout.ts";

/** `value.pos.x` is called `pos.x`, unless another field has that name. */
function objectOf(fields: [Path, Value][]): ValueObject {
  const taken = new Set(fields.filter(([path]) => path[0] !== "value").map(([path]) => formatPath(path)));
  const object: ValueObject = {};
  for (const [path, value] of fields) {
    const isInValue = path[0] === "value" && path.length > 1;
    const short = path.length === 2 && typeof path[1] === "string" ? path[1] : formatPath(path.slice(1));
    setField(object, isInValue && !taken.has(short) ? short : formatPath(path), value);
  }
  return object;
}

/** A copy of an entry whose value is these fields. The checks may still need the original. */
function narrowed(entry: MessageEntry, fields: [Path, Value][]): MessageEntry {
  const message = entry.message.with(entry.message.bytes);
  const [[first, whole]] = fields;
  message.value = fields.length === 1 && formatPath(first) === "value" ? whole : objectOf(fields);
  message.header = undefined;
  if (message.display !== "row") message.display = undefined;
  return { ...entry, message };
}

export class NarrowingPrinter extends PrinterWrapper {
  readonly #selection: FieldSelection | undefined;
  readonly #tracker: ChangeTracker | undefined;
  /** A table has a cell for every field, so for CSV the messages are only chosen. */
  readonly #keepsWhole: boolean;

  constructor(next: Printer, { format, fields, changes }: PrintOptions) {
    super(next);
    this.#keepsWhole = format === "csv";
    this.#selection = fields ? new FieldSelection(parseFields(fields)) : undefined;
    this.#tracker = changes ? new ChangeTracker() : undefined;
  }

  print(entry: Entry): void {
    if (entry.type !== "message") return this.next.print(entry);
    const fields = this.#selection?.read(entry) ?? allFieldsOf(entry);
    if (this.#selection && fields.length === 0) return;
    const shown = this.#tracker ? this.#tracker.changes(entry, fields) : fields;
    if (shown === undefined) return;
    // The first message of a kind has no changes to show, so it is printed as it is.
    const isWhole = this.#keepsWhole || (shown === fields && !this.#selection);
    this.next.print(isWhole ? entry : narrowed(entry, shown));
  }

  override finish(): void {
    super.finish();
    for (const line of this.#selection?.advice() ?? []) say(escapeControls(line));
  }
}
