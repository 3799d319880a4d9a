/** What stands under a heading in `pretty`: a value, text, an image's description, fields or hex. */

import { printableText, spacedHex } from "../core/bytes.ts";
import { contentOf } from "../core/content.ts";
import { escapeControls } from "../core/escape.ts";
import { count } from "../core/units.ts";
import type { Value } from "../core/value.ts";
import type { Message } from "../engine/stage/message.ts";
import type { Field } from "../engine/stage/fields.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { hexRows, ROW_BYTES } from "./hex_dump.ts";
import { headerLines } from "./pretty_header.ts";
import { valueLines } from "./pretty_value.ts";
import type { Style } from "./style.ts";

/** How much of a body is shown without `--full`. */
const MAX_LINES = 30;
const MAX_HEX_ROWS = 12;
const MAX_CHARACTERS = 2000;
const MAX_FIELDS = 200;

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
    const { header, fields, value, bytes, layers } = message;
    const lines = header ? this.#header(message, `${conn.id} ${dir}`) : [];
    if (fields && value === undefined) return lines.concat(this.#fields(fields), this.bytes(bytes));
    if (fields) return lines.concat(this.#fields(fields));
    if (value === undefined) return lines.concat(this.bytes(bytes));
    // A string that was parsed keeps its quotes, so that "12" cannot be taken for 12.
    const isText = typeof value === "string" && !/^(jsons?|msgpack|cbor)$/.test(layers.at(-1) ?? "");
    return lines.concat(isText ? this.#text(value) : this.#value(value));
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
  hex(bytes: Uint8Array, size: number = bytes.length, mostRows = MAX_HEX_ROWS): string[] {
    const shown = this.#full ? bytes : bytes.subarray(0, mostRows * ROW_BYTES);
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

  #value(value: Value): string[] {
    const { lines, cut } = valueLines(value, this.#style, this.#width, this.#full ? Infinity : MAX_LINES);
    return cut ? [...lines, this.#style.dim("(--full shows all)")] : lines;
  }

  /** Messages that were cut from one frame, like the pictures of one HTTP response, do not repeat its header. */
  #header({ header = {}, summary: title = "", offset }: Message, stream: string): string[] {
    const all = headerLines(header, title, this.#width);
    const last = this.#lastHeader;
    this.#lastHeader = { stream, offset, lines: new Set(all) };
    const fresh = last?.stream === stream && last.offset === offset
      ? all.filter((line) => !last.lines.has(line))
      : all;
    const lines = fresh.map((line) => {
      const left = this.#full ? 0 : line.length - MAX_CHARACTERS / 4;
      return left > 0 ? `${line.slice(0, -left)} … ${count(left, "more character")}` : line;
    });
    return this.#cut(lines, MAX_LINES, "more header line", (line) => this.#style.dim(escapeControls(line)));
  }

  #fields(fields: Field[]): string[] {
    const { dim, cyan } = this.#style;
    const hexOf = ({ hex }: Field) => spacedHex(Uint8Array.fromHex(hex.slice(0, 18)), 8);
    const first = fields.slice(0, MAX_FIELDS);
    const widest = (text: (field: Field) => string) =>
      Math.min(Math.max(...first.map((f) => text(f).length)), 40);
    const [hexWidth, pathWidth, typeWidth] = [widest(hexOf), widest((f) => f.path), widest((f) => f.type)];
    return this.#cut(fields, MAX_FIELDS, "more field", (field) => {
      const value = field.value === undefined
        ? ""
        : valueLines(field.value, this.#style, Infinity, 1).lines[0];
      const type = escapeControls(field.type).padEnd(value ? typeWidth : 0);
      const columns = [dim(String(field.offset).padStart(4)), hexOf(field).padEnd(hexWidth)];
      return [...columns, cyan(escapeControls(field.path).padEnd(pathWidth)), dim(type), value].join("  ")
        .trimEnd();
    });
  }

  #cut<T>(items: T[], most: number, noun: string, line: (item: T) => string): string[] {
    if (this.#full || items.length <= most) return items.map(line);
    return [...items.slice(0, most).map(line), this.#more(items.length - most, noun)];
  }
}
