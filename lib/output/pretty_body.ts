/** What stands under a heading in `pretty`: a value, text, an image's description, fields or hex. */

import { printableText, slicesOf, spacedHex } from "../core/bytes.ts";
import { contentOf } from "../core/content.ts";
import { escapeControls, escapeJson } from "../core/escape.ts";
import { jsonStart } from "../core/json_pieces.ts";
import { LARGE_MESSAGE_BYTES, PIECE_LENGTH, piecesOf, type Text, Utf8Text } from "../core/text_pieces.ts";
import { count } from "../core/units.ts";
import type { Value } from "../core/value.ts";
import { type Field, fieldsCoverValue } from "../engine/stage/fields.ts";
import type { Message } from "../engine/stage/message.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { largeTextOrBytes } from "./large_content.ts";
import { headerLines } from "./pretty_header.ts";
import { dumpLines, dumpRows, moreLine } from "./pretty_hex.ts";
import { INDENT, lazyLines, LINE_BREAK } from "./pretty_lines.ts";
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

/** The text of bytes that are printable and not blank; otherwise undefined. */
function legibleText(bytes: Uint8Array): string | Utf8Text | undefined {
  if (bytes.length < LARGE_MESSAGE_BYTES) {
    const text = printableText(bytes);
    return text?.trim() ? text : undefined;
  }
  const text = largeTextOrBytes(bytes);
  return text instanceof Utf8Text && piecesOf(text).some((piece) => piece.trim()) ? text : undefined;
}

/** All the lines of a long text, escaped and in pieces. */
function* textPieces(text: Text): Generator<string> {
  // A line break is written only once something follows it.
  let lineBreak = "";
  for (const piece of piecesOf(text)) {
    const endsLine = piece.endsWith("\n");
    yield lineBreak +
      (endsLine ? piece.slice(0, -1) : piece).split("\n").map(escapeControls).join(LINE_BREAK);
    lineBreak = endsLine ? LINE_BREAK : "";
  }
}

/** Formats the bodies of messages as lines. */
export class Bodies {
  readonly #style: Style;
  readonly #full: boolean;
  readonly #width: number;
  #lastHeader: { stream: string; offset: number; lines: Set<string> } | undefined;

  constructor(style: Style, full: boolean) {
    this.#style = style;
    this.#full = full;
    this.#width = style.width - INDENT.length;
  }

  message({ conn, dir, message }: MessageEntry): Text[] {
    const { header, fields, bytes } = message;
    const lines: Text[] = header ? this.#header(message, `${conn.id} ${dir}`) : [];
    if (message.hasLazyText && !fields) return lines.concat(this.#text(new Utf8Text(bytes)));
    const { value } = message;
    if (value === undefined) return lines.concat(fields ? this.#fields(fields) : [], this.#bytes(bytes));
    if (!fields) return lines.concat(this.#parsed(value, message));
    if (fieldsCoverValue(message)) return lines.concat(this.#fields(fields));
    return lines.concat(this.#parsed(value, message), this.#fields(fields, MAX_CELL_CHARACTERS));
  }

  /** Bytes that no stage has parsed. */
  #bytes(bytes: Uint8Array): Text[] {
    if (bytes.length === 0) return [];
    const content = contentOf(bytes);
    const described: Text[] = content?.size
      ? [`${content.type} image, ${content.size.width}x${content.size.height}`]
      : [];
    if (content?.size && !this.#full) return described;
    const text = legibleText(bytes);
    if (text) return described.concat(this.#text(text));
    if (!this.#full || bytes.length <= PIECE_LENGTH) {
      return described.concat(
        dumpLines(bytes, bytes.length, this.#full ? Infinity : MAX_HEX_ROWS, this.#style),
      );
    }
    const rows = slicesOf(bytes, PIECE_LENGTH).map((slice, i) =>
      dumpRows(slice, i * PIECE_LENGTH, bytes.length, this.#style).join(LINE_BREAK)
    );
    return [...described, lazyLines(rows)];
  }

  #text(text: string | Utf8Text): Text[] {
    if (typeof text === "string" && text.length <= PIECE_LENGTH) return this.#textLines(text, text.length);
    if (this.#full) return [textPieces(text)];
    const [start] = piecesOf(text);
    return this.#textLines(start, piecesOf(text).reduce((sum, piece) => sum + piece.length, 0));
  }

  /** The lines of a text of `length` characters, which begins with `start`. */
  #textLines(start: string, length: number): string[] {
    const lines = (this.#full ? start : start.slice(0, MAX_CHARACTERS)).split("\n");
    const shown = this.#full ? lines : lines.slice(0, MAX_LINES);
    const left = length - shown.join("\n").length;
    if (shown.at(-1) === "") shown.pop();
    const escaped = shown.map(escapeControls);
    return left > 0 ? [...escaped, moreLine(left, "more character", this.#style)] : escaped;
  }

  #parsed(value: Value, { layers }: Message): Text[] {
    // A string that was parsed keeps its quotes, so that "12" cannot be taken for 12.
    const isParsed = /^(jsons?|msgpack|cbor)$/.test(layers.findLast((name) => name !== "pick") ?? "");
    const isText = typeof value === "string" && !isParsed;
    return isText ? this.#text(value) : this.#value(value);
  }

  #value(value: Value): Text[] {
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
    const json = this.#full || maxCharacters === Infinity ? "" : escapeJson(jsonStart(value, maxCharacters));
    if (json.length > maxCharacters) {
      return `${json.slice(0, maxCharacters).toWellFormed()}${this.#style.dim(" …")}`;
    }
    return valueLines(value, this.#style, Infinity, 1).lines[0] as string;
  }

  #cut<T>(items: T[], max: number, noun: string, line: (item: T) => string): string[] {
    if (this.#full || items.length <= max) return items.map(line);
    return [...items.slice(0, max).map(line), moreLine(items.length - max, noun, this.#style)];
  }
}
