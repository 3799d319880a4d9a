/**
 * Reads a type whose size depends on the data. It hands each part of fixed size to that part's reader. The
 * methods are generators that yield how many bytes they need, so a stream can be followed without rereading.
 */

import { DataError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { formatPath } from "../../core/path.ts";
import { intValue, setField, type Value, type ValueObject } from "../../core/value.ts";
import { fromZigzag } from "../big_integers.ts";
import { integerType } from "./builtins.ts";
import { roundUp, startOf } from "./layout.ts";
import { memberReader, readArray, readerOf } from "./read.ts";
import { findNul, readText, scaledValue } from "./read_scalars.ts";
import { integerOf, lookUp } from "./scope.ts";
import {
  arrayOf,
  type ArrayType,
  caseFor,
  type CExpression,
  childPath,
  type ChoiceType,
  type IntegerType,
  measure,
  type RecordType,
  type Type,
  unitOf,
  type VarintType,
} from "./types.ts";

/** A part of fixed size, and where it was found. */
export interface StructPart {
  path: string;
  type: Type;
  /** Its first bit. */
  bit: number;
  /** The bits of a bit-field. */
  width?: number;
  /** Its value, if its bytes cannot be read by its type alone. */
  value?: Value;
}

type Steps<T> = Generator<number, T, void>;

/** Thrown when the bytes have run out and the layout of the rest cannot be known. */
const OUT_OF_BYTES = Symbol("out of bytes");

/** Reads one value. */
export class Walk {
  /** Where the value ends, so far. It passes the end of the bytes if they are too few. */
  at = 0;
  /** The highest end offset that any read has needed. */
  needed = 0;
  /** False if the bytes ran out before a length or a choice, so that the size is only a lower bound. */
  exact = true;
  /** Whether a `switch` found no case of its own, and took its `default`. */
  tookDefault = false;
  value: Value = null;
  /** Where the array at `bodyPath` was found. */
  body: StructPart | undefined;
  #elements = 0;
  readonly #scopes: ValueObject[] = [];

  /**
   * While the walk is paused, `bytes` may be replaced by a longer array. `onPart` is called for each part. The array at
   * `bodyPath` is measured, but left out of the value.
   */
  constructor(
    public bytes: Uint8Array,
    readonly limits: Limits,
    readonly onPart?: (part: StructPart) => void,
    readonly bodyPath?: string,
  ) {}

  /** Whether the bytes were too few. */
  get short(): boolean {
    return this.needed > this.bytes.length;
  }

  /** Reads a value from the bytes that there are. */
  run(type: Type): this {
    for (const _needed of this.steps(type));
    return this;
  }

  /** Reads a value, pausing whenever it needs more bytes. */
  *steps(type: Type): Steps<void> {
    try {
      this.value = yield* this.#value(type, "", 0);
      if (this.#need(this.at)) yield this.at;
    } catch (error) {
      if (error !== OUT_OF_BYTES) throw error;
      this.exact = false;
      this.at = Math.max(this.needed, measure(type).minBytes);
    }
  }

  /** Notes that the bytes must reach `end`, and says whether they fall short. */
  #need(end: number): boolean {
    if (end > this.limits.message) {
      throw overLimit(`A struct of ${end} bytes or more`, this.limits, "message");
    }
    this.needed = Math.max(this.needed, end);
    return this.short;
  }

  #countElements(elements: number, path: string): void {
    if ((this.#elements += elements) <= this.limits.elements) return;
    const what = `The number of elements, ${this.#elements} with ${path || "the last"},`;
    throw overLimit(what, this.limits, "elements");
  }

  /** `after` is how many bytes an open array must leave for the members that follow it. */
  *#value(type: Type, path: string, after: number): Steps<Value> {
    if (type.size !== undefined) {
      const at = this.at;
      this.#countElements(measure(type).elements, path);
      this.onPart?.({ path, type, bit: at * 8 });
      if (this.#need(this.at += type.size)) yield this.at;
      return this.short ? null : readerOf(type)(this.bytes, at);
    }
    if (type.kind === "varint") return yield* this.#varint(type, path);
    if (type.kind === "array") return yield* this.#array(type, path, after);
    const object: ValueObject = {};
    this.#countElements(1, path);
    if (this.#scopes.push(object) > this.limits.depth) {
      throw overLimit(`The nesting of ${type.name}`, this.limits, "depth");
    }
    yield* this.#members(type as RecordType, object, path, after);
    this.#scopes.pop();
    return object;
  }

  *#members(record: RecordType, object: ValueObject, parent: string, outerAfter: number): Steps<void> {
    const start = this.at;
    let end = 0;
    for (const member of record.members) {
      const { name, type, width } = member;
      const path = childPath(parent, name);
      const after = outerAfter + member.after;
      const bit = startOf(record, member, end);
      this.at = start + Math.floor(bit / 8);
      if (width !== undefined) {
        const at = this.at;
        if (this.#need(start + Math.ceil((bit + width) / 8))) yield this.needed;
        if (name !== undefined) {
          this.onPart?.({ path, type, bit: start * 8 + bit, width });
          setField(object, name, this.short ? null : memberReader(member, bit % 8)(this.bytes, at));
        }
      } else if (name !== undefined) {
        const value = yield* this.#value(type, path, after);
        if (path !== this.bodyPath) setField(object, name, value);
      } else {
        this.#countElements(1, path);
        yield* this.#members(
          type.kind === "choice" ? this.#choose(type) : type as RecordType,
          object,
          path,
          after,
        );
      }
      end = Math.max(end, width === undefined ? (this.at - start) * 8 : bit + width);
    }
    this.at = start + (record.size ?? Math.ceil(end / 8));
  }

  #evaluate({ evaluate, text }: CExpression): bigint {
    return evaluate((reference) => {
      const value = integerOf(lookUp(this.#scopes, reference), reference.type);
      if (value !== undefined) return value;
      if (this.short) throw OUT_OF_BYTES;
      throw new DataError(
        "invalid",
        `This message has no ${formatPath(reference.path)}, which ${text} needs`,
      );
    });
  }

  #choose(choice: ChoiceType): RecordType {
    const value = this.#evaluate(choice.subject);
    const chosen = caseFor(choice, value);
    if (chosen) {
      this.tookDefault ||= chosen.labels === undefined;
      return chosen.body;
    }
    const hint = 'Add a case for it, or "default: bytes rest[];".';
    throw new DataError("invalid", `No case for ${choice.subject.text} = ${value}`, { hint });
  }

  #length(expression: CExpression, path: string): number {
    const length = this.#evaluate(expression);
    if (length >= 0n) return Number(length);
    throw new DataError("bad-length", `The length of ${path}, ${expression.text}, is ${length}`);
  }

  *#varint(type: VarintType, path: string): Steps<Value> {
    const at = this.at;
    this.#countElements(1, path);
    let bits = 0n;
    for (let shift = 0n, byte = 0x80; byte >= 0x80; shift += 7n) {
      if (this.#need(this.at + 1)) yield this.at + 1;
      if (this.short) throw OUT_OF_BYTES;
      byte = this.bytes[this.at++];
      if (shift === 63n && byte > 1) {
        throw new DataError("invalid", `The varint ${path} has more than 64 bits`);
      }
      bits |= BigInt(byte & 0x7f) << shift;
    }
    const integer = intValue(type.zigzag ? fromZigzag(bits) : bits);
    const value = type.scale ? scaledValue(integer, type.scale) : integer;
    this.onPart?.({ path, type: integerType(type.name, this.at - at, false, true), bit: at * 8, value });
    return value;
  }

  /** Reads the length that stands before an array. */
  *#prefix(type: Type, path: string): Steps<number> {
    const length = Number(yield* this.#value(type, `${path}.length`, 0));
    if (this.short) throw OUT_OF_BYTES;
    if (length >= 0) return length;
    throw new DataError("bad-length", `The length of ${path} is ${length}`);
  }

  *#array({ element, length: bound, prefix }: ArrayType, path: string, after: number): Steps<Value> {
    if (bound === "terminated") return yield* this.#terminated(element as IntegerType, path);
    const stated = prefix
      ? yield* this.#prefix(prefix, path)
      : typeof bound === "object"
      ? this.#length(bound, path)
      : typeof bound === "number"
      ? bound
      : undefined;
    const at = this.at;
    const end = this.bytes.length - after;
    if (element.size !== undefined) {
      const length = stated ?? (element.size && Math.max(Math.floor((end - at) / element.size), 0));
      const isBody = path === this.bodyPath;
      if (isBody) this.body = { path, type: arrayOf(element, length), bit: at * 8 };
      else this.onPart?.({ path, type: arrayOf(element, length), bit: at * 8 });
      this.#countElements(isBody || unitOf(element) ? 1 : 1 + length * measure(element).elements, path);
      if (this.#need(this.at += length * element.size)) yield this.at;
      return this.short || isBody ? null : readArray(element, length, this.bytes, at);
    }
    const values: Value[] = [];
    this.#countElements(stated ?? 1, path);
    while (stated === undefined ? this.at < end : values.length < stated) {
      if (this.short) throw OUT_OF_BYTES;
      const before = this.at;
      this.at = at + roundUp(this.at - at, element.align);
      values.push(yield* this.#value(element, `${path}[${values.length}]`, after));
      if (stated === undefined && this.at === before) break;
    }
    return values;
  }

  *#terminated(unit: IntegerType, path: string): Steps<Value> {
    const at = this.at;
    this.#countElements(1, path);
    for (let found = false; !found;) {
      if (this.#need(this.at + 1)) yield this.at + 1;
      if (this.short) throw OUT_OF_BYTES;
      const end = Math.min(this.bytes.length, this.limits.message);
      const nul = findNul(this.bytes, this.at, end, 1);
      found = nul < end;
      this.#need(this.at = found ? nul + 1 : end);
    }
    this.onPart?.({ path, type: arrayOf(unit, this.at - at), bit: at * 8 });
    return readText(unit, this.bytes, at, this.at - at - 1);
  }
}
