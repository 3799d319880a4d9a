/** What stands under a heading in `pretty`: a value, text, an image's description, fields or hex. */

import { printableText, spacedHex } from "../core/bytes.ts";
import { contentOf } from "../core/content.ts";
import { escapeControls, safeJson } from "../core/escape.ts";
import { count } from "../core/units.ts";
import type { Value } from "../core/value.ts";
import { type Field, fieldsCoverValue } from "../engine/stage/fields.ts";
import type { Message } from "../engine/stage/message.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { hexRows, ROW_BYTES } from "./hex_dump.ts";
import { headerLines } from "./pretty_header.ts";
import { valueLines } from "./pretty_value.ts";
import type { Style } from "./style.ts";
import { padToWidth, textWidth } from "./width.ts";

// How much of a body is shown without `--full`.
const MAX_LINES = 30;
const MAX_HEX_ROWS = 12;
const MAX_CHARACTERS = 2000;
const MAX_FIELDS = 200;

/** The width of a column in a table of fields. */
const MAX_CELL_CHARACTERS = 40;

/** Formats the bodies of messages and problems as lines. */
export class Bodies {
  readonly #style: Style;
  readonly #full: boolean;
  readonly #width: number;
  #lastHeader: { stream: string; offset: number; lines: Set<string> } | undefined;

  /** `indent` is the number of columns that the caller puts in front of each line. */
  constructor(style: Style, full: boolean, indent: number) {
    this.#style = style;
    this.#full = full;
    this.#width = style.width - indent;
  }

  message({ conn, dir, message }: MessageEntry): string[] {
    const { header, fields, value, bytes } = message;
    const lines = header ? this.#header(message, `${conn.id} ${dir}`) : [];
    if (value === undefined) return lines.concat(fields ? this.#fields(fields) : [], this.bytes(bytes));
    if (!fields) return lines.concat(this.#parsed(value, message));
    if (fieldsCoverValue(message)) return lines.concat(this.#fields(fields));
    return lines.concat(this.#parsed(value, message), this.#fields(fields, MAX_CELL_CHARACTERS));
  }

  /** Bytes that no stage has parsed. */
  bytes(bytes: Uint8Array, size: number = bytes.length): string[] {
    if (bytes.length === 0) return [];
    const content = contentOf(bytes);
    const described = content?.size
      ? [`${content.type} image, ${content.size.width}x${content.size.height}`]
      : [];
    if (content?.size && !this.#full) return described;
    const text = size === bytes.length ? printableText(bytes) : undefined;
    return described.concat(text?.trim() ? this.#text(text) : this.hex(bytes, size));
  }

  /** A dump of `size` bytes, of which `bytes` are the first. */
  hex(bytes: Uint8Array, size: number = bytes.length, maxRows = MAX_HEX_ROWS): string[] {
    const shown = this.#full ? bytes : bytes.subarray(0, maxRows * ROW_BYTES);
    const { dim } = this.#style;
    const rows = hexRows(shown).map((row) => dim(row.slice(size > 0xffff ? 0 : 4, 9)) + row.slice(9));
    const left = size - shown.length;
    return left > 0 ? [...rows, this.#more(left, "more byte", shown.length < bytes.length)] : rows;
  }

  #more(left: number, noun: string, available = true): string {
    return this.#style.dim(`… ${count(left, noun)}${available ? " (--full shows all)" : ""}`);
  }

  #text(text: string): string[] {
    const lines = (this.#full ? text : text.slice(0, MAX_CHARACTERS)).split("\n");
    const shown = this.#full ? lines : lines.slice(0, MAX_LINES);
    const left = text.length - shown.join("\n").length;
    if (shown.at(-1) === "") shown.pop();
    const escaped = shown.map(escapeControls);
    return left > 0 ? [...escaped, this.#more(left, "more character")] : escaped;
  }

  #parsed(value: Value, { layers }: Message): string[] {
    // A string that was parsed keeps its quotes, so that "12" cannot be taken for 12.
    const isText = typeof value === "string" && !/^(jsons?|msgpack|cbor)$/.test(layers.at(-1) ?? "");
    return isText ? this.#text(value) : this.#value(value);
  }

  #value(value: Value): string[] {
    const { lines, cut } = valueLines(value, this.#style, this.#width, this.#full ? Infinity : MAX_LINES);
    return cut ? [...lines, this.#style.dim("(--full shows all)")] : lines;
  }

  /** Messages that were cut from one frame, like the pictures of one HTTP response, do not repeat its header. */
  #header({ header = {}, summary: title = "", offset }: Message, stream: string): string[] {
    const all = headerLines(header, title, this.#width);
    const last = this.#lastHeader;
    this.#lastHeader = { stream, offset, lines: new Set(all) };
    const unseen = last?.stream === stream && last.offset === offset
      ? all.filter((line) => !last.lines.has(line))
      : all;
    const lines = unseen.map((line) => {
      const left = this.#full ? 0 : line.length - MAX_CHARACTERS / 4;
      return left > 0 ? `${line.slice(0, -left)} … ${count(left, "more character")}` : line;
    });
    return this.#cut(lines, MAX_LINES, "more header line", (line) => this.#style.dim(escapeControls(line)));
  }

  /** A table of fields. A value longer than `maxCharacters` is cut, which suits one that is also shown above it. */
  #fields(fields: Field[], maxCharacters = Infinity): string[] {
    const { dim, cyan } = this.#style;
    const hexOf = ({ hex }: Field) => spacedHex(Uint8Array.fromHex(hex.slice(0, 18)), 8);
    const first = fields.slice(0, MAX_FIELDS);
    const widest = (text: (field: Field) => string) =>
      Math.min(Math.max(...first.map((f) => textWidth(escapeControls(text(f))))), MAX_CELL_CHARACTERS);
    const [hexWidth, pathWidth, typeWidth] = [widest(hexOf), widest((f) => f.path), widest((f) => f.type)];
    return this.#cut(fields, MAX_FIELDS, "more field", (field) => {
      const value = field.value === undefined ? "" : this.#cell(field.value, maxCharacters);
      const type = padToWidth(escapeControls(field.type), value ? typeWidth : 0);
      const columns = [dim(String(field.offset).padStart(4)), hexOf(field).padEnd(hexWidth)];
      return [...columns, cyan(padToWidth(escapeControls(field.path), pathWidth)), dim(type), value].join(
        "  ",
      )
        .trimEnd();
    });
  }

  /** A value on one line. */
  #cell(value: Value, maxCharacters: number): string {
    const json = this.#full || maxCharacters === Infinity ? "" : safeJson(value);
    if (json.length > maxCharacters) {
      return `${json.slice(0, maxCharacters).toWellFormed()}${this.#style.dim(" …")}`;
    }
    return valueLines(value, this.#style, Infinity, 1).lines[0];
  }

  #cut<T>(items: T[], max: number, noun: string, line: (item: T) => string): string[] {
    if (this.#full || items.length <= max) return items.map(line);
    return [...items.slice(0, max).map(line), this.#more(items.length - max, noun)];
  }
}
