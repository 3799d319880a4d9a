/** Coloured JSON that fills the width: what fits stays on one line, and short array items share lines. */

import { safeJson } from "../core/escape.ts";
import { count } from "../core/units.ts";
import type { Value } from "../core/value.ts";
import type { Style } from "./style.ts";
import { textWidth } from "./width.ts";

type Container = Exclude<Extract<Value, object>, null>;

interface StyledText {
  text: string;
  /** In columns, without the colour codes. */
  width: number;
}

/** The characters of one string that are shown when a body is cut. */
const MAX_STRING_CHARACTERS = 400;

/** A string that needs no escapes, and whose width is its length. Most strings are such. */
const PLAIN_ASCII = /^[ !#-[\]-~]*$/;

function isContainer(value: Value): value is Container {
  return typeof value === "object" && value !== null;
}

class ValuePrinter {
  readonly lines: string[] = [];
  cut = false;

  constructor(readonly style: Style, readonly width: number, readonly maxLines: number) {}

  print(value: Value, indent: string, label: StyledText, comma: string): void {
    const room = this.width - indent.length - label.width - comma.length;
    const oneLine = isContainer(value) ? this.#flat(value, room) : this.#scalar(value);
    if (oneLine) return void this.lines.push(indent + label.text + oneLine.text + comma);
    const [open, close] = Array.isArray(value) ? "[]" : "{}";
    this.lines.push(indent + label.text + open);
    if (Array.isArray(value)) this.#items(value, `${indent}  `);
    else this.#fields(value as Record<string, Value>, `${indent}  `);
    this.lines.push(indent + close + comma);
  }

  #fields(object: Record<string, Value>, indent: string): void {
    const names = Object.keys(object);
    for (const [i, name] of names.entries()) {
      if (this.#cutIfFull(indent, names.length - i, "more field")) return;
      this.print(object[name], indent, this.#label(name), i < names.length - 1 ? "," : "");
    }
  }

  #items(items: Value[], indent: string): void {
    let used = Infinity; // the width of the last line, while more items may go on it
    for (const [i, item] of items.entries()) {
      const comma = i < items.length - 1 ? "," : "";
      const scalar = isContainer(item) ? undefined : this.#scalar(item);
      if (scalar && used + scalar.width + 2 <= this.width) {
        this.lines[this.lines.length - 1] += ` ${scalar.text}${comma}`;
        used += scalar.width + 2;
        continue;
      }
      if (this.#cutIfFull(indent, items.length - i, "more item")) return;
      this.print(item, indent, { text: "", width: 0 }, comma);
      used = scalar ? indent.length + scalar.width + 1 : Infinity;
    }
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
      const label = isArray ? { text: "", width: 0 } : this.#label(name as string);
      width += label.width + 2;
      const item = width < room && this.#flat((value as Record<string, Value>)[name], room - width);
      if (!item || (width += item.width) > room) return undefined;
      parts.push(label.text + item.text);
    }
    return { text: isArray ? `[${parts.join(", ")}]` : `{${parts.join(", ")}}`, width: Math.max(width, 2) };
  }

  #label(name: string): StyledText {
    const { text, width } = this.#string(name, this.style.cyan);
    return { text: `${text}: `, width: width + 2 };
  }

  #scalar(value: Value): StyledText {
    if (typeof value === "string") return this.#string(value, this.style.green);
    const text = String(value);
    return { text: this.style.magenta(text), width: text.length };
  }

  #string(value: string, paint: (text: string) => string): StyledText {
    const left = this.maxLines === Infinity ? 0 : value.length - MAX_STRING_CHARACTERS;
    if (left <= 0 && PLAIN_ASCII.test(value)) return { text: paint(`"${value}"`), width: value.length + 2 };
    const quoted = safeJson(left > 0 ? value.slice(0, MAX_STRING_CHARACTERS) : value);
    const note = left > 0 ? ` … ${count(left, "more character")}` : "";
    this.cut ||= left > 0;
    return { text: paint(quoted) + this.style.dim(note), width: textWidth(quoted) + note.length };
  }
}

/** The lines of a value, about `maxLines` at most, and whether anything was left out. */
export function valueLines(
  value: Value,
  style: Style,
  width: number,
  maxLines: number,
): { lines: string[]; cut: boolean } {
  const printer = new ValuePrinter(style, width, maxLines);
  printer.print(value, "", { text: "", width: 0 }, "");
  return printer;
}
