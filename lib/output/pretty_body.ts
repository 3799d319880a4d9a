/** What stands under a heading in `pretty`: a value, text, an image's description, fields or hex. */

import { printableText, spacedHex } from "../core/bytes.ts";
import { contentOf } from "../core/content.ts";
import { escapeControls, safeJson } from "../core/escape.ts";
import { count } from "../core/units.ts";
import { isObject, type Value, type ValueObject } from "../core/value.ts";
import type { Field, Message } from "../stage/message.ts";
import { hexRows, ROW_BYTES } from "./hex_dump.ts";
import { valueLines } from "./pretty_value.ts";
import type { Style } from "./style.ts";

/** How much of a body is shown without `--full`. */
const MOST_LINES = 30;
const MOST_HEX_ROWS = 12;
const MOST_CHARACTERS = 2000;
const MOST_FIELDS = 200;

export class Bodies {
  readonly #style: Style;
  readonly #full: boolean;
  readonly #width: number;

  /** `indent` is the number of columns that the caller puts in front of each line. */
  constructor(style: Style, full: boolean, indent: number) {
    this.#style = style;
    this.#full = full;
    this.#width = style.width - indent;
  }

  message({ header, fields, value, bytes, title }: Message): string[] {
    const lines = header ? this.#header(header, title) : [];
    if (fields && value === undefined) return lines.concat(this.#fields(fields), this.bytes(bytes));
    if (fields) return lines.concat(this.#fields(fields));
    if (value === undefined) return lines.concat(this.bytes(bytes));
    return lines.concat(typeof value === "string" ? this.#text(value) : this.#value(value));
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
  hex(bytes: Uint8Array, size: number = bytes.length, mostRows = MOST_HEX_ROWS): string[] {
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
    const lines = (this.#full ? text : text.slice(0, MOST_CHARACTERS)).split("\n");
    const shown = this.#full ? lines : lines.slice(0, MOST_LINES);
    const left = text.length - shown.join("\n").length;
    if (shown.at(-1) === "") shown.pop();
    const escaped = shown.map(escapeControls);
    return left > 0 ? [...escaped, this.#more(left, "more character")] : escaped;
  }

  #value(value: Value): string[] {
    const { lines, cut } = valueLines(value, this.#style, this.#width, this.#full ? Infinity : MOST_LINES);
    return cut ? [...lines, this.#style.dim("(--full shows all)")] : lines;
  }

  /** Short fields share a line. A group of them, such as HTTP's headers, has a line for each. */
  #header(header: ValueObject, title = ""): string[] {
    const short: string[] = [];
    const long: string[] = [];
    const words = title.split(" ");
    for (const [name, value] of Object.entries(header)) {
      if (isObject(value) && /^(headers|trailers)$/.test(name)) {
        for (const [key, text] of Object.entries(value)) {
          long.push(`${key}: ${Array.isArray(text) ? text.join(", ") : text}`);
        }
      } else if (isObject(value) && typeof value.ok === "boolean" && name === "checksum") {
        short.push(value.ok ? "checksum=ok" : "checksum=WRONG");
      } else if (!words.includes(String(value)) && value !== "HTTP/1.1") {
        short.push(`${name}=${safeJson(value)}`);
      }
    }
    const lines = [...this.#fill(short), ...long].map((line) => {
      const left = this.#full ? 0 : line.length - MOST_CHARACTERS / 4;
      return left > 0 ? `${line.slice(0, -left)} … ${count(left, "more character")}` : line;
    });
    return this.#cut(lines, MOST_LINES, "more header line", (line) => this.#style.dim(escapeControls(line)));
  }

  #fill(words: string[]): string[] {
    const lines: string[] = [];
    for (const word of words) {
      if (lines.length > 0 && lines.at(-1)!.length + word.length < this.#width) {
        lines[lines.length - 1] += ` ${word}`;
      } else lines.push(word);
    }
    return lines;
  }

  #fields(fields: Field[]): string[] {
    const { dim, cyan } = this.#style;
    const hexOf = ({ hex }: Field) => spacedHex(Uint8Array.fromHex(hex.slice(0, 18)), 8);
    const first = fields.slice(0, MOST_FIELDS);
    const widest = (text: (field: Field) => string) =>
      Math.min(Math.max(...first.map((f) => text(f).length)), 40);
    const [hexWidth, pathWidth, typeWidth] = [widest(hexOf), widest((f) => f.path), widest((f) => f.type)];
    return this.#cut(fields, MOST_FIELDS, "more field", (field) => {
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
