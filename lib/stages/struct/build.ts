/** Builds the bytes of a type from JSON. */

import { UsageError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { didYouMean } from "../../core/suggest.ts";
import { count } from "../../core/units.ts";
import { isObject, setField, type Value, type ValueObject } from "../../core/value.ts";
import { evaluate, OmittedField, omittedIn, solve } from "./omitted.ts";
import { roundUp, startOf } from "./layout.ts";
import {
  type ArrayType,
  caseFor,
  childPath,
  type ChoiceType,
  fieldsOf,
  type IntegerType,
  type Member,
  type RecordType,
  type Type,
  unitOf,
} from "./types.ts";
import {
  floatPatch,
  integerPatch,
  stringBytes,
  uuidPatch,
  varintPatch,
  wrongValue,
} from "./write_scalars.ts";
import { StructBuffer } from "./buffer.ts";

/** One object of the message: what the user gave, and the fields so far, some of which may be an OmittedField. */
interface ObjectInProgress {
  given: ValueObject;
  built: ValueObject;
  path: string;
}

/** Where a value ends, and the value as later expressions should see it. */
interface Written {
  end: number;
  built: unknown;
}

/** Whether two members with stated offsets share bytes, so that giving one is enough. */
function overlap(a: Member, b: Member): boolean {
  return a.offset !== undefined && b.offset !== undefined &&
    a.offset < b.offset + b.type.size! && b.offset < a.offset + a.type.size!;
}

/** Builds one message. Each method takes the offset of what it writes, and says where that ends. */
class StructBuilder {
  readonly buffer: StructBuffer;
  readonly omitted: OmittedField[] = [];
  readonly #scopes: ValueObject[] = [];

  /** `varints` holds the values of omitted varints by their paths. The builder adds those that it works out. */
  constructor(readonly limits: Limits, readonly varints: Map<string, bigint>) {
    this.buffer = new StructBuffer(limits);
  }

  value(type: Type, value: unknown, at: number, path: string): Written {
    if (type.kind === "record") return this.#record(type, value, at, path);
    if (value === undefined || type.kind === "choice") throw new UsageError(`${path} is missing`);
    if (type.kind === "array") return this.#array(type, value, at, path);
    const patch = type.kind === "integer"
      ? integerPatch(type, value, path)
      : type.kind === "varint"
      ? varintPatch(type, value, path)
      : type.kind === "float"
      ? floatPatch(type, value, path)
      : uuidPatch(type, value, path);
    this.buffer.put(at, patch, path);
    return { end: at + patch.bytes.length, built: value };
  }

  #record(record: RecordType, given: unknown = {}, at: number, path: string): Written {
    if (!isObject(given)) throw wrongValue(path, "an object", given);
    const unknown = Object.keys(given).find((name) => !record.fields.has(name));
    if (unknown !== undefined) {
      const advice = didYouMean(
        unknown,
        record.fields.keys(),
        `; it has ${[...record.fields.keys()].join(", ")}`,
      );
      throw new UsageError(`${path || record.name} has no field "${unknown}"${advice}`);
    }
    const built: ValueObject = {};
    if (this.#scopes.push(built) > this.limits.depth) {
      throw new UsageError(overLimit(`The nesting of ${record.name}`, this.limits, "depth").message);
    }
    const end = this.#members(record, { given, built, path }, at);
    const unused = Object.keys(given).find((name) => !Object.hasOwn(built, name));
    if (unused !== undefined) {
      throw new UsageError(`${childPath(path, unused)} is not in the case that was chosen`);
    }
    this.#scopes.pop();
    return { end, built };
  }

  #members(record: RecordType, fields: ObjectInProgress, start: number): number {
    const isGiven = (member: Member) =>
      fieldsOf(member).keys().some((name) => Object.hasOwn(fields.given, name));
    const given = record.members.filter((member) =>
      isGiven(member) ||
      !(record.union || record.members.some((other) => overlap(member, other) && isGiven(other)))
    );
    let end = 0;
    for (const member of given.length > 0 ? given : record.members.slice(0, 1)) {
      const bit = startOf(record, member, end);
      const after = this.#member(member, fields, start + Math.floor(bit / 8), bit % 8);
      end = Math.max(end, member.width === undefined ? (after - start) * 8 : bit + member.width);
    }
    return start + (record.size ?? Math.max(Math.ceil(end / 8), record.minBytes));
  }

  #member(
    { name, type, width, initial }: Member,
    fields: ObjectInProgress,
    at: number,
    shift: number,
  ): number {
    if (name === undefined) {
      if (width !== undefined) return at;
      return this.#members(
        type.kind === "choice" ? this.#choose(type, fields) : type as RecordType,
        fields,
        at,
      );
    }
    const path = childPath(fields.path, name);
    const value = Object.hasOwn(fields.given, name) ? fields.given[name] : this.varints.get(path);
    if (type.kind === "varint" && value === undefined) {
      this.omitted.push(new OmittedField(path, initial, (found) => this.varints.set(path, found)));
      setField(fields.built, name, this.omitted.at(-1) as unknown as Value);
      return at + 1;
    }
    if (type.kind === "integer") {
      const write = (value: unknown) =>
        this.buffer.put(at, integerPatch(type, value, path, width, shift), path);
      if (value === undefined) this.omitted.push(new OmittedField(path, initial, write));
      else write(value);
      setField(fields.built, name, value as Value ?? this.omitted.at(-1) as unknown as Value);
      return at + type.size;
    }
    if (value === undefined && initial === 0n && type.kind === "array") return at + (type.size ?? 0);
    const { end, built } = this.value(type, value ?? (type.kind === "float" ? initial : value), at, path);
    setField(fields.built, name, built as Value);
    return end;
  }

  #choose(choice: ChoiceType, { given, built }: ObjectInProgress): RecordType {
    const { subject, cases } = choice;
    if (omittedIn(this.#scopes, subject)) {
      // With the subject left out, the fields that were given say which case is meant.
      const names = Object.keys(given).filter((name) =>
        fieldsOf({ type: choice }).has(name) && !Object.hasOwn(built, name)
      );
      const fitting = cases.filter(({ body }) => names.every((name) => body.fields.has(name)));
      const labels = names.length > 0 && fitting.length === 1 ? fitting[0].labels : undefined;
      if (labels?.length === 1) solve(this.#scopes, subject, labels[0]);
    }
    const value = evaluate(this.#scopes, subject);
    const chosen = caseFor(choice, value);
    if (chosen === undefined) throw new UsageError(`There is no case for ${subject.text} = ${value}`);
    return chosen.body;
  }

  /** The length that an array must have, when it was given `length` elements. */
  #lengthOf({ length: bound }: ArrayType, length: number): number {
    if (typeof bound === "number") return bound;
    if (typeof bound === "string") return bound === "terminated" ? length + 1 : length;
    solve(this.#scopes, bound, BigInt(length));
    return Number(evaluate(this.#scopes, bound));
  }

  /** Writes an array's length if that stands before it, and gives the offset of its elements. */
  #prefix({ prefix }: ArrayType, length: number, at: number, path: string): number {
    return prefix ? this.value(prefix, length, at, `The length of ${path}`).end : at;
  }

  #array(type: ArrayType, value: unknown, at: number, path: string): Written {
    const { element } = type;
    const isByte = element.kind === "integer" && element.size === 1;
    if (unitOf(element) || (isByte && typeof value === "object" && !Array.isArray(value))) {
      return { end: this.#string(type, value, at, path), built: value };
    }
    if (!Array.isArray(value)) throw wrongValue(path, "an array", value);
    const length = this.#lengthOf(type, value.length);
    const source = typeof type.length === "object" ? ` (${type.length.text})` : "";
    if (value.length !== length) throw wrongValue(path, `an array of ${length}${source}`, value);
    let end = at = this.#prefix(type, length, at, path);
    const built = value.map((item, i) => {
      const start = element.size === undefined ? at + roundUp(end - at, element.align) : end;
      const written = this.value(element, item, start, `${path}[${i}]`);
      end = written.end;
      return written.built;
    });
    return { end, built };
  }

  #string(type: ArrayType, value: unknown, at: number, path: string): number {
    const unit = type.element as IntegerType;
    const bytes = stringBytes(unit, value, path);
    const size = this.#lengthOf(type, bytes.length / unit.size) * unit.size;
    const isText = unit.unitOf === "text";
    if (isText ? bytes.length > size : bytes.length !== size) {
      throw new UsageError(`${path} has ${count(bytes.length, "byte")}, but its field has ${size}`);
    }
    if (type.length === "terminated" && bytes.includes(0)) throw new UsageError(`${path} cannot hold a NUL`);
    at = this.#prefix(type, size / unit.size, at, path);
    this.buffer.put(at, { bytes }, path);
    return at + size;
  }
}

/** The bytes of a value. Lengths and the subjects of choices are worked out if they are left out. */
export function build(type: Type, value: unknown, limits: Limits, path = ""): Uint8Array {
  // An omitted varint's size is known only with its value, so what follows it is laid out a second time.
  for (const varints = new Map<string, bigint>();;) {
    const known = varints.size;
    const builder = new StructBuilder(limits, varints);
    const { end } = builder.value(type, value, 0, path);
    for (const field of builder.omitted) field.resolve();
    if (varints.size === known) return builder.buffer.finish(end);
  }
}
