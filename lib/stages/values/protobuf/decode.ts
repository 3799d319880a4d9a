/** Reads a message's fields into an object: by name where its type declares them, and otherwise by number. */

import { printableText } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { CONTAINER_COST, type Limits, overLimit } from "../../../core/limits.ts";
import { formatPath, type Path } from "../../../core/path.ts";
import { setField, type Value, type ValueObject } from "../../../core/value.ts";
import type { Field } from "../../../engine/stage/fields.ts";
import { FIELD_HEX_BYTES } from "../field_list.ts";
import { SCALARS } from "./scalars.ts";
import {
  ANY,
  type FieldType,
  isMessage,
  isRepeated,
  type MessageType,
  type ScalarType,
  type Schema,
  typeOfUrl,
  UNKNOWN_MESSAGE,
} from "./schema.ts";
import { FieldReader, Wire, wireFault } from "./wire.ts";

/** A message that is being read. */
interface Scope {
  type: MessageType;
  object: ValueObject;
  depth: number;
  /** Where it stands in the message around it. */
  slot?: Slot;
}

/** One value of a field. Whether its path has an index is known only once the whole message is read. */
interface Slot {
  scope: Scope;
  name: string;
  index: number;
}

function pathOf(slot: Slot | undefined): Path {
  if (!slot) return [];
  const { scope, name, index } = slot;
  return [...pathOf(scope.slot), name, ...Array.isArray(scope.object[name]) ? [index] : []];
}

/** Whether a float is of a size that programs use. The bits of most integers make a float that is not. */
function isLikelyFloat(value: Value): boolean {
  return typeof value === "number" && Math.abs(value) >= 1e-6 && Math.abs(value) <= 1e12;
}

/** Decodes one message. */
export class MessageDecoder {
  readonly #bytes: Uint8Array;
  readonly #schema: Schema;
  readonly #limits: Limits;
  /** The fields so far, while they are being listed. */
  #listed: (Omit<Field, "path" | "hex"> & { slot: Slot })[] | undefined;
  #elements = 0;

  constructor(bytes: Uint8Array, schema: Schema, limits: Limits) {
    this.#bytes = bytes;
    this.#schema = schema;
    this.#limits = limits;
  }

  /** The fields as they were sent: a map is still its entries, and a Timestamp its two numbers. */
  decode(type: MessageType): ValueObject {
    const object: ValueObject = {};
    this.#readFields(new FieldReader(this.#bytes), { type, object, depth: 1 });
    return object;
  }

  /** Each field with its byte range, which includes its tag. */
  listFields(type: MessageType): Field[] {
    this.#listed = [];
    this.decode(type);
    return this.#listed.map(({ slot, ...field }) => {
      const shown = this.#bytes.subarray(field.offset, field.offset + Math.min(field.size, FIELD_HEX_BYTES));
      return { path: formatPath(pathOf(slot)), ...field, hex: shown.toHex() };
    });
  }

  /** Reads to the reader's end, or to the end of the group with the given number. */
  #readFields(reader: FieldReader, scope: Scope, group?: number): void {
    if (scope.depth > this.#limits.depth) throw overLimit("The protobuf nesting", this.#limits, "depth");
    while (reader.next()) {
      if (reader.wire !== Wire.END_GROUP) this.#readField(reader, scope);
      else if (reader.number === group) return;
      else reader.refuse(`ends group ${reader.number}, which is not open`);
    }
    if (reader.fault) throw this.#error(reader.fault, scope);
    if (group !== undefined) {
      throw this.#error({ reason: `group ${group} has no end`, truncated: true }, scope);
    }
  }

  #error({ reason, truncated }: NonNullable<FieldReader["fault"]>, { type, slot }: Scope): DataError {
    const what = type === UNKNOWN_MESSAGE ? "valid protobuf" : `a protobuf ${type.name}`;
    const where = slot ? ` in ${formatPath(pathOf(slot))}` : "";
    return new DataError(truncated && !slot ? "truncated" : "invalid", `Not ${what}${where}: ${reason}`);
  }

  #readField(reader: FieldReader, scope: Scope): void {
    const field = scope.type.byNumber.get(reader.number);
    if (!field) return this.#readUnknown(reader, scope, String(reader.number));
    const { type } = field;
    if (scope.type.name === ANY && type === SCALARS.bytes) return this.#readAnyValue(reader, scope, field);
    if (isMessage(type)) {
      if (reader.wire === Wire.BYTES || reader.wire === Wire.GROUP) {
        return this.#readMessage(reader, scope, field, type);
      }
    } else if (reader.wire === type.wire) return this.#readScalar(reader, scope, field, type);
    else if (reader.wire === Wire.BYTES && isRepeated(field)) {
      return this.#readPacked(reader, scope, field, type);
    }
    // It was sent as another type than was declared.
    this.#readUnknown(reader, scope, String(reader.number));
  }

  #readScalar(reader: FieldReader, scope: Scope, field: FieldType, type: ScalarType): void {
    const value = type.read(this.#bytes, reader.from, reader.to);
    this.#list(reader, this.#store(scope, field, value), type.name, value);
  }

  #readPacked(reader: FieldReader, scope: Scope, field: FieldType, type: ScalarType): void {
    const run = new FieldReader(this.#bytes, reader.from, reader.to);
    while (run.to < reader.to) {
      // The tag and the length are shown with the first value.
      run.start = run.to === reader.from ? reader.start : run.to;
      if (run.nextValue(type.wire)) this.#readScalar(run, scope, field, type);
      else throw this.#error({ ...run.fault!, truncated: false }, scope);
    }
  }

  #readMessage(reader: FieldReader, scope: Scope, field: FieldType, type: MessageType): void {
    // A single message that is sent twice is merged.
    const merges = !isRepeated(field) && Object.hasOwn(scope.object, field.name);
    const object = merges ? scope.object[field.name] as ValueObject : {};
    this.#enter(reader, this.#store(scope, field, object), type, object);
  }

  #readAnyValue(reader: FieldReader, scope: Scope, field: FieldType): void {
    const type = typeOfUrl(this.#schema, scope.object.type_url);
    delete scope.object[field.name];
    if (type && reader.wire === Wire.BYTES) this.#readMessage(reader, scope, field, type);
    else this.#readUnknown(reader, scope, field.name);
  }

  #readUnknown(reader: FieldReader, scope: Scope, name: string): void {
    const guess = this.#guess(reader);
    if (guess) {
      return this.#list(reader, this.#storeUnknown(scope, name, guess.value), guess.type, guess.value);
    }
    const object: ValueObject = {};
    const slot = this.#storeUnknown(scope, name, reader.wire === Wire.GROUP ? { $group: object } : object);
    this.#enter(reader, slot, UNKNOWN_MESSAGE, object);
  }

  /** What an undeclared field probably holds. Undefined means more fields. */
  #guess({ wire, from, to }: FieldReader): { type: string; value: Value } | undefined {
    const bytes = this.#bytes;
    if (wire === Wire.GROUP) return undefined;
    if (wire === Wire.VARINT) return { type: "varint", value: SCALARS.uint64.read(bytes, from, to) };
    if (wire === Wire.BYTES) {
      const text = printableText(bytes.subarray(from, to));
      if (text !== undefined) return { type: "string", value: text };
      return wireFault(bytes, from, to) && { type: "bytes", value: SCALARS.bytes.read(bytes, from, to) };
    }
    const [float, integer] = wire === Wire.FIXED32
      ? [SCALARS.float, SCALARS.fixed32]
      : [SCALARS.double, SCALARS.fixed64];
    const { name, read } = isLikelyFloat(float.read(bytes, from, to)) ? float : integer;
    return { type: name, value: { [`$${name}`]: read(bytes, from, to) } };
  }

  #enter(reader: FieldReader, slot: Slot, type: MessageType, object: ValueObject): void {
    const scope = { type, object, depth: slot.scope.depth + 1, slot };
    this.#list(reader, slot, type.name);
    if (reader.wire === Wire.BYTES) {
      return this.#readFields(new FieldReader(this.#bytes, reader.from, reader.to), scope);
    }
    const listed = this.#listed?.at(-1);
    this.#readFields(reader, scope, reader.number);
    if (listed) listed.size = reader.to - listed.offset;
  }

  #store(scope: Scope, field: FieldType, value: Value): Slot {
    const { object } = scope;
    const { name, rivals } = field;
    if (rivals) { for (const rival of rivals) delete object[rival]; }
    if (!isRepeated(field)) object[name] = value;
    else if (Object.hasOwn(object, name)) (object[name] as Value[]).push(value);
    else object[name] = [value];
    return this.#lastSlot(scope, name, value);
  }

  /** An undeclared field becomes an array when it comes again. */
  #storeUnknown(scope: Scope, name: string, value: Value): Slot {
    const earlier = scope.object[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else setField(scope.object, name, earlier === undefined ? value : [earlier, value]);
    return this.#lastSlot(scope, name, value);
  }

  #lastSlot(scope: Scope, name: string, value: Value): Slot {
    this.#elements += typeof value === "object" ? 1 + CONTAINER_COST : 1;
    if (this.#elements > this.#limits.elements) {
      throw overLimit("The number of protobuf fields", this.#limits, "elements");
    }
    const stored = scope.object[name];
    return { scope, name, index: Array.isArray(stored) ? stored.length - 1 : 0 };
  }

  #list({ start, to }: FieldReader, slot: Slot, type: string, value?: Value): void {
    this.#listed?.push({
      slot,
      type,
      offset: start,
      size: to - start,
      ...value === undefined ? {} : { value },
    });
  }
}
