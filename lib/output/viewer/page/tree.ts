/** A record as the lines of a tree, each with the range of its bytes if it has one. */

import { spacedHex } from "../../../core/bytes.ts";
import { formatPath, type Path, readPath, valueAt } from "../../../core/path.ts";
import { bytesOfValue, digitsOf, isObject, type Value, type ValueObject } from "../../../core/value.ts";
import { numeric } from "../../../engine/expressions/operators.ts";
import { countOf, oneLine } from "./content.ts";
import type { Item } from "./store.ts";

/** A field's place in the bytes. */
export interface Range {
  /** The key of its line. */
  key: string;
  /** The keys of the lines above that one, outermost first. */
  ancestors: string[];
  type: string;
  offset: number;
  size: number;
}

export interface Line {
  /** Unique in its tree. Where the line has a `path`, it is that as text. */
  key: string;
  depth: number;
  name: string;
  /** Where the record has the value. Padding and the like are not in the record. */
  path?: Path;
  value: Value;
  range?: Range;
  /** Undefined if nothing is below it. */
  isOpen?: boolean;
}

const ABOUT = "(record)";
const OTHERS = "(other bytes)";
const CONTENT = ["header", "value"];

// A branch starts open if it is this small and shallow.
const MAX_OPEN_CHILDREN = 64;
const MAX_OPEN_DEPTH = 4;

function childrenOf(value: Value): [string | number, Value][] {
  if (Array.isArray(value)) return [...value.entries()];
  return isObject(value) && digitsOf(value) === undefined ? Object.entries(value) : [];
}

/** The number that a value is or spells, as those of an SQL row do. */
export function plottableNumber(value: Value | undefined): number | undefined {
  const number = value === undefined ? NaN : Number(numeric(value));
  return Number.isFinite(number) ? number : undefined;
}

/** A value on one line, and the kind by which it is coloured. */
export function describeValue(value: Value): [text: string, kind: string] {
  const bytes = bytesOfValue(value);
  if (bytes !== undefined) return [spacedHex(bytes, 32) || "no bytes", "digits"];
  if (Array.isArray(value)) return [`[${countOf(value.length, "item")}]`, "dim"];
  if (isObject(value)) return [`{${countOf(Object.keys(value).length, "field")}}`, "dim"];
  if (typeof value === "string") return [`"${oneLine(value)}"`, "string"];
  return [String(value), typeof value === "number" ? "number" : "constant"];
}

export class Tree {
  readonly ranges: Range[] = [];
  readonly #record: ValueObject;
  readonly #rangeByKey = new Map<string, Range>();
  /** The fields that the record leaves out. */
  readonly #others: Line[] = [];

  /** `bytes` are those in which the item's fields lie. */
  constructor(item: Item, bytes: Uint8Array) {
    this.#record = item.record as unknown as ValueObject;
    for (const [text, type, offset, size] of item.fields ?? []) {
      const { path, end } = readPath(text, 0);
      const key = formatPath(path);
      const isInRecord = end === text.length && valueAt(this.#record, path) !== undefined &&
        !this.#rangeByKey.has(key) && type !== "padding" && type !== "unlisted";
      const ancestors = isInRecord ? path.slice(1).map((_, i) => formatPath(path.slice(0, i + 1))) : [OTHERS];
      const range = { key: isInRecord ? key : OTHERS + this.#others.length, ancestors, type, offset, size };
      this.ranges.push(range);
      this.#rangeByKey.set(range.key, range);
      if (isInRecord) continue;
      const value = { $hex: bytes.subarray(offset, offset + size).toHex() };
      this.#others.push({
        key: range.key,
        depth: 1,
        name: oneLine(text.replace(/^\w+\.?/, "") || type),
        value,
        range,
      });
    }
  }

  /** The range of the line that has a key, if there is one. */
  rangeOf(key: string | undefined): Range | undefined {
    return key === undefined ? undefined : this.#rangeByKey.get(key);
  }

  /** The smallest field that has the byte at an offset. */
  rangeAt(at: number): Range | undefined {
    return this.ranges.reduce<Range | undefined>(
      (best, range) =>
        at >= range.offset && at < range.offset + range.size && range.size <= (best?.size ?? Infinity)
          ? range
          : best,
      undefined,
    );
  }

  /** The lines that show. `choices` has the branches that were opened or closed by hand. */
  lines(choices: ReadonlyMap<string, boolean>): Line[] {
    const lines: Line[] = [];
    const add = (path: Path, value: Value, depth: number) => {
      const key = formatPath(path);
      const children = childrenOf(value);
      const isOpen = children.length === 0 ? undefined : choices.get(key) ??
        (depth === 0 || (depth < MAX_OPEN_DEPTH && children.length <= MAX_OPEN_CHILDREN));
      const name = oneLine(String(path.at(-1)), 80);
      lines.push({ key, depth, name, path, value, isOpen, range: this.#rangeByKey.get(key) });
      if (isOpen) { for (const [step, child] of children) add([...path, step], child, depth + 1); }
    };
    const addGroup = (key: string, value: Value, addChildren: () => void) => {
      const isOpen = choices.get(key) ?? true;
      lines.push({ key, depth: 0, name: key.slice(1, -1), value, isOpen });
      if (isOpen) addChildren();
    };
    const record = this.#record;
    for (const name of CONTENT) if (record[name] !== undefined) add([name], record[name], 0);
    if (this.#others.length > 0) {
      addGroup(
        OTHERS,
        this.#others.map(({ value }) => value),
        () => this.#others.forEach((line) => lines.push(line)),
      );
    }
    const about = Object.entries(record).filter(([name]) => ![...CONTENT, "hex", "decoded"].includes(name));
    addGroup(ABOUT, Object.fromEntries(about), () => about.forEach(([name, value]) => add([name], value, 1)));
    return lines;
  }
}
