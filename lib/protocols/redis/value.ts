/** Reads a RESP value whose end the scanner has found. */

import { legacyText } from "../../core/bytes.ts";
import { CONTAINER_ELEMENTS, type Limits, overLimit } from "../../core/limits.ts";
import { floatValue, intValue, type Value, type ValueObject } from "../../core/value.ts";
import { addField, plain, textOrBytes, textOrBytesIn } from "../common/describe.ts";
import { FORM, FORMS, lineEnd, sizeIn } from "./scanner.ts";

/** The names of the types in Redis's manual, by their first bytes. */
export const TYPE_NAMES: Record<string, string> = {
  "+": "simple string",
  "-": "error",
  ":": "integer",
  "$": "bulk string",
  "*": "array",
  "_": "null",
  "#": "boolean",
  ",": "double",
  "(": "big number",
  "!": "error",
  "=": "verbatim string",
  "%": "map",
  "~": "set",
  ">": "push",
};

export class ValueReader {
  readonly #bytes: Uint8Array;
  readonly #limits: Limits;
  #at = 0;
  #elements = 0;
  /** The first byte of the outermost value, after any attributes. */
  type = "";
  /** The attributes before the outermost value. */
  attributes: Value | undefined;
  /** The bytes of the outermost value, if it is a bulk string. */
  bulk: Uint8Array | undefined;

  constructor(bytes: Uint8Array, limits: Limits) {
    this.#bytes = bytes;
    this.#limits = limits;
  }

  /** The value. That of an outermost bulk string is left to the caller. */
  read(depth = 0): Value {
    const bytes = this.#bytes;
    if (depth > this.#limits.depth) throw overLimit("The nesting of a value", this.#limits, "depth");
    if (++this.#elements > this.#limits.elements) throw overLimit("A value's size", this.#limits, "elements");
    const type = String.fromCharCode(bytes[this.#at]);
    const form = FORMS[bytes[this.#at]];
    const from = this.#at + 1;
    const to = lineEnd(bytes, this.#at)! - 1;
    this.#at = to + 2;
    if (depth === 0) this.type = type;
    if (type === "+") return textOrBytesIn(bytes, from, to);
    if (form === FORM.line) return lineValue(type, bytes.subarray(from, to), depth);
    const size = sizeIn(bytes, from, to);
    if (size < 0 && type !== "|") return null;
    if (form === FORM.blob) return this.#blob(type, size, depth);
    this.#elements += CONTAINER_ELEMENTS;
    if (type === "%") return this.#map(size, depth);
    if (type === "|") return this.#attributed(this.#map(size, depth), depth);
    const items: Value[] = [];
    while (items.length < size) items.push(this.read(depth + 1));
    return items;
  }

  #blob(type: string, size: number, depth: number): Value {
    const from = this.#at;
    this.#at += size + 2;
    if (depth > 0 || type !== "$") {
      const value = textOrBytesIn(this.#bytes, from, from + size);
      return type === "!" && depth > 0 ? { error: value } : value;
    }
    this.bulk = this.#bytes.subarray(from, from + size);
    return "";
  }

  #map(size: number, depth: number): Value {
    const map: ValueObject = {};
    for (let i = 0; i < size; i++) addField(map, plain(this.read(depth + 1)), this.read(depth + 1));
    return map;
  }

  #attributed(attributes: Value, depth: number): Value {
    if (depth > 0 || this.attributes !== undefined) return { attributes, value: this.read(depth + 1) };
    this.attributes = attributes;
    return this.read(0);
  }
}

/** A value of one line. If the line is not what its type needs, it stays text. */
function lineValue(type: string, line: Uint8Array, depth: number): Value {
  if (type === "-") return depth > 0 ? { error: textOrBytes(line) } : textOrBytes(line);
  const text = legacyText(line);
  if (type === ":" && /^[+-]?\d{1,20}$/.test(text)) return intValue(BigInt(text));
  if (type === "," && /^[+-]?\d[\d.e+-]*$/i.test(text) && Number.isFinite(Number(text))) {
    return floatValue(Number(text));
  }
  if (type === "#" && (text === "t" || text === "f")) return text === "t";
  return type === "_" && text === "" ? null : textOrBytes(line);
}
