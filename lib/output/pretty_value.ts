/** Coloured JSON that fills the width: what fits stays on one line, and short array items share lines. */

import { escapeJson, safeJson } from "../core/escape.ts";
import { isOnePiece, jsonPieces } from "../core/json_pieces.ts";
import { joinText, PIECE_LENGTH, type Text } from "../core/text_pieces.ts";
import { count } from "../core/units.ts";
import type { Value, ValueObject } from "../core/value.ts";
import { lazyLines } from "./pretty_lines.ts";
import type { Style } from "./style.ts";
import { textWidth } from "./width.ts";

type Container = Value[] | ValueObject;

interface StyledText {
  /** It is in pieces only if the width is Infinity. */
  text: Text;
  /** In columns, without the colour codes. */
  width: number;
}

/** An array or an object whose closing bracket is still to come. */
interface OpenContainer {
  value: Container;
  /** An object's. */
  names: string[] | undefined;
  /** The index of the next item or name. */
  next: number;
  /** The indentation of its items. */
  indent: string;
  closingLine: string;
  /** The width of the last line, while more items may go on it. */
  used: number;
}

/** The characters of one string that are shown when a body is cut. */
const MAX_STRING_CHARACTERS = 400;

/** A string that needs no escapes, and whose width is its length. Most strings are such. */
const PLAIN_ASCII = /^[ !#-[\]-~]*$/;

const NO_LABEL: StyledText = { text: "", width: 0 };

function isContainer(value: Value): value is Container {
  return typeof value === "object" && value !== null;
}

/** Prints an item at a time, so that the lines of a large value can be taken as they come. */
class ValuePrinter {
  readonly lines: Text[] = [];
  cut = false;
  readonly #open: OpenContainer[] = [];

  constructor(value: Value, readonly style: Style, readonly width: number, readonly maxLines: number) {
    this.#begin(value, "", NO_LABEL, "");
  }

  /** Prints the next item, field or closing bracket. It may add to the last line. False means that none was left. */
  step(): boolean {
    const open = this.#open.at(-1);
    if (open === undefined) return false;
    const { value, names, indent } = open;
    const index = open.next++;
    const left = (names ?? value as Value[]).length - index;
    const comma = left > 1 ? "," : "";
    const item = left === 0 ? null : names ? (value as ValueObject)[names[index]] : (value as Value[])[index];
    const scalar = left === 0 || names || isContainer(item) ? undefined : this.#scalar(item);
    if (scalar && open.used + scalar.width + 2 <= this.width) {
      this.lines[this.lines.length - 1] += ` ${scalar.text}${comma}`;
      open.used += scalar.width + 2;
    } else if (left === 0 || this.#cutIfFull(indent, left, names ? "more field" : "more item")) {
      this.lines.push(this.#open.pop()!.closingLine);
    } else {
      this.#begin(item, indent, names ? this.#label(names[index]) : NO_LABEL, comma);
      open.used = scalar ? indent.length + scalar.width + 1 : Infinity;
    }
    return true;
  }

  /** Prints a value that fits on one line, or else its opening bracket. */
  #begin(value: Value, indent: string, label: StyledText, comma: string): void {
    const room = this.width - indent.length - label.width - comma.length;
    const oneLine = isContainer(value) ? this.#flat(value, room) : this.#scalar(value);
    if (oneLine) return void this.lines.push(joinText([indent, label.text, oneLine.text, comma]));
    const names = Array.isArray(value) ? undefined : Object.keys(value!);
    this.lines.push(joinText([indent, label.text, names ? "{" : "["]));
    this.#open.push({
      value: value as Container,
      names,
      next: 0,
      indent: `${indent}  `,
      closingLine: indent + (names ? "}" : "]") + comma,
      used: Infinity,
    });
  }

  /** If the line limit is reached, says how many items are left out, and gives true. */
  #cutIfFull(indent: string, left: number, noun: string): boolean {
    if (this.lines.length < this.maxLines) return false;
    this.lines.push(indent + this.style.dim(`… ${count(left, noun)}`));
    return this.cut = true;
  }

  /** The value on one line, or undefined if it needs more than `room`. */
  #flat(value: Value, room: number): StyledText | undefined {
    if (!isContainer(value)) {
      // Its length rules out a long string without the cost of quoting and measuring it.
      return typeof value === "string" && value.length > room ? undefined : this.#scalar(value);
    }
    const isArray = Array.isArray(value);
    const parts: string[] = [];
    let width = 0;
    for (const name of isArray ? value.keys() : Object.keys(value)) {
      const label = isArray ? NO_LABEL : this.#label(name as string);
      width += label.width + 2;
      const item = width < room && this.#flat((value as ValueObject)[name], room - width);
      if (!item || (width += item.width) > room) return undefined;
      parts.push(`${label.text}${item.text}`);
    }
    return { text: isArray ? `[${parts.join(", ")}]` : `{${parts.join(", ")}}`, width: Math.max(width, 2) };
  }

  #label(name: string): StyledText {
    const { text, width } = this.#string(name, this.style.cyan);
    return { text: typeof text === "string" ? `${text}: ` : joinText([text, ": "]), width: width + 2 };
  }

  #scalar(value: Value): StyledText {
    if (typeof value === "string") return this.#string(value, this.style.green);
    const text = String(value);
    return { text: this.style.magenta(text), width: text.length };
  }

  #string(value: string, paint: (text: string) => string): StyledText {
    const left = this.maxLines === Infinity ? 0 : value.length - MAX_STRING_CHARACTERS;
    if (left <= 0 && value.length > PIECE_LENGTH) {
      return { text: jsonPieces(value).map((piece) => paint(escapeJson(piece))), width: Infinity };
    }
    if (left <= 0 && PLAIN_ASCII.test(value)) return { text: paint(`"${value}"`), width: value.length + 2 };
    const quoted = safeJson(left > 0 ? value.slice(0, MAX_STRING_CHARACTERS) : value);
    const note = left > 0 ? ` … ${count(left, "more character")}` : "";
    this.cut ||= left > 0;
    return { text: paint(quoted) + this.style.dim(note), width: textWidth(quoted) + note.length };
  }
}

function* linesAsTheyCome(printer: ValuePrinter): Generator<Text> {
  while (printer.step()) if (printer.lines.length > 1) yield printer.lines.shift()!;
  yield* printer.lines;
}

/** The lines of a value, about `maxLines` at most, and whether anything was left out. */
export function valueLines(
  value: Value,
  style: Style,
  width: number,
  maxLines: number,
): { lines: Text[]; cut: boolean } {
  const printer = new ValuePrinter(value, style, width, maxLines);
  if (maxLines === Infinity && !isOnePiece(value)) {
    return { lines: [lazyLines(linesAsTheyCome(printer))], cut: false };
  }
  while (printer.step());
  return printer;
}
