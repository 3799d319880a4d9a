/** Reads a message's fields into an object: by name where its type declares them, and otherwise by number. */

import { printableText } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { CONTAINER_ELEMENTS, type Limits, overLimit } from "../../../core/limits.ts";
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
  type ProtoSchema,
  type ScalarType,
  typeOfUrl,
  UNKNOWN_MESSAGE,
} from "./schema.ts";
import { FieldReader, Wire, wireFault } from "./wire.ts";

/** A message that is being read. */
interface MessageScope {
  type: MessageType;
  object: ValueObject;
  depth: number;
  /** Its position in the enclosing message. */
  position?: ValuePosition;
}

/** One value of a field. Whether its path has an index is known only once the whole message is read. */
interface ValuePosition {
  scope: MessageScope;
  name: string;
  index: number;
}

function pathOf(position: ValuePosition | undefined): Path {
  if (!position) return [];
  const { scope, name, index } = position;
  return [...pathOf(scope.position), name, ...Array.isArray(scope.object[name]) ? [index] : []];
}

/** Whether a float has a plausible magnitude. Most integers, read as floats, do not. */
function isLikelyFloat(value: Value): boolean {
  return typeof value === "number" && Math.abs(value) >= 1e-6 && Math.abs(value) <= 1e12;
}

/** Decodes one message. */
export class MessageDecoder {
  readonly #bytes: Uint8Array;
  readonly #schema: ProtoSchema;
  readonly #limits: Limits;
  /** The fields so far, while they are being listed. */
  #listed: (Omit<Field, "path" | "hex"> & { position: ValuePosition })[] | undefined;
  #elements = 0;

  constructor(bytes: Uint8Array, schema: ProtoSchema, limits: Limits) {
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
    return this.#listed.map(({ position, ...field }) => {
      const shown = this.#bytes.subarray(field.offset, field.offset + Math.min(field.size, FIELD_HEX_BYTES));
      return { path: formatPath(pathOf(position)), ...field, hex: shown.toHex() };
    });
  }

  /** Reads to the reader's end, or to the end of the group with the given number. */
  #readFields(reader: FieldReader, scope: MessageScope, group?: number): void {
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

  #error(
    { reason, truncated }: NonNullable<FieldReader["fault"]>,
    { type, position }: MessageScope,
  ): DataError {
    const what = type === UNKNOWN_MESSAGE ? "valid protobuf" : `a protobuf ${type.name}`;
    const where = position ? ` in ${formatPath(pathOf(position))}` : "";
    return new DataError(truncated && !position ? "truncated" : "invalid", `Not ${what}${where}: ${reason}`);
  }

  #readField(reader: FieldReader, scope: MessageScope): void {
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

  #readScalar(reader: FieldReader, scope: MessageScope, field: FieldType, type: ScalarType): void {
    const value = type.read(this.#bytes, reader.from, reader.to);
    this.#list(reader, this.#store(scope, field, value), type.name, value);
  }

  #readPacked(reader: FieldReader, scope: MessageScope, field: FieldType, type: ScalarType): void {
    const packed = new FieldReader(this.#bytes, reader.from, reader.to);
    while (packed.to < reader.to) {
      // The tag and the length are shown with the first value.
      packed.start = packed.to === reader.from ? reader.start : packed.to;
      if (packed.nextValue(type.wire)) this.#readScalar(packed, scope, field, type);
      else throw this.#error({ ...packed.fault!, truncated: false }, scope);
    }
  }

  #readMessage(reader: FieldReader, scope: MessageScope, field: FieldType, type: MessageType): void {
    // A single message that is sent twice is merged.
    const merges = !isRepeated(field) && Object.hasOwn(scope.object, field.name);
    const object = merges ? scope.object[field.name] as ValueObject : {};
    this.#enter(reader, this.#store(scope, field, object), type, object);
  }

  #readAnyValue(reader: FieldReader, scope: MessageScope, field: FieldType): void {
    const type = typeOfUrl(this.#schema, scope.object.type_url);
    delete scope.object[field.name];
    if (type && reader.wire === Wire.BYTES) this.#readMessage(reader, scope, field, type);
    else this.#readUnknown(reader, scope, field.name);
  }

  #readUnknown(reader: FieldReader, scope: MessageScope, name: string): void {
    const guess = this.#guess(reader);
    if (guess) {
      return this.#list(reader, this.#storeUnknown(scope, name, guess.value), guess.type, guess.value);
    }
    const object: ValueObject = {};
    const position = this.#storeUnknown(
      scope,
      name,
      reader.wire === Wire.GROUP ? { $group: object } : object,
    );
    this.#enter(reader, position, UNKNOWN_MESSAGE, object);
  }

  /** What an undeclared field probably holds. Undefined means a nested message or a group. */
  #guess({ wire, from, to }: FieldReader): { type: string; value: Value } | undefined {
    const bytes = this.#bytes;
    if (wire === Wire.GROUP) return undefined;
    if (wire === Wire.VARINT) return { type: "varint", value: SCALARS.uint64.read(bytes, from, to) };
    if (wire === Wire.BYTES) {
      const text = printableText(bytes.subarray(from, to));
      // LF, CR and tab are the tags of field 1, with which most messages begin, and little text does.
      if ((text === undefined || bytes[from] < 0x20) && to > from && !wireFault(bytes, from, to)) {
        return undefined;
      }
      return text === undefined
        ? { type: "bytes", value: SCALARS.bytes.read(bytes, from, to) }
        : { type: "string", value: text };
    }
    const [float, integer] = wire === Wire.FIXED32
      ? [SCALARS.float, SCALARS.fixed32]
      : [SCALARS.double, SCALARS.fixed64];
    const { name, read } = isLikelyFloat(float.read(bytes, from, to)) ? float : integer;
    return { type: name, value: { [`$${name}`]: read(bytes, from, to) } };
  }

  #enter(reader: FieldReader, position: ValuePosition, type: MessageType, object: ValueObject): void {
    const scope = { type, object, depth: position.scope.depth + 1, position };
    this.#list(reader, position, type.name);
    if (reader.wire === Wire.BYTES) {
      return this.#readFields(new FieldReader(this.#bytes, reader.from, reader.to), scope);
    }
    const listed = this.#listed?.at(-1);
    this.#readFields(reader, scope, reader.number);
    if (listed) listed.size = reader.to - listed.offset;
  }

  #store(scope: MessageScope, field: FieldType, value: Value): ValuePosition {
    const { object } = scope;
    const { name, oneofSiblings } = field;
    if (oneofSiblings) { for (const sibling of oneofSiblings) delete object[sibling]; }
    if (!isRepeated(field)) object[name] = value;
    else if (Object.hasOwn(object, name)) (object[name] as Value[]).push(value);
    else object[name] = [value];
    return this.#lastPosition(scope, name, value);
  }

  /** An undeclared field becomes an array when it comes again. */
  #storeUnknown(scope: MessageScope, name: string, value: Value): ValuePosition {
    const earlier = scope.object[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else setField(scope.object, name, earlier === undefined ? value : [earlier, value]);
    return this.#lastPosition(scope, name, value);
  }

  #lastPosition(scope: MessageScope, name: string, value: Value): ValuePosition {
    this.#elements += typeof value === "object" ? 1 + CONTAINER_ELEMENTS : 1;
    if (this.#elements > this.#limits.elements) {
      throw overLimit("The number of protobuf fields", this.#limits, "elements");
    }
    const stored = scope.object[name];
    return { scope, name, index: Array.isArray(stored) ? stored.length - 1 : 0 };
  }

  #list({ start, to }: FieldReader, position: ValuePosition, type: string, value?: Value): void {
    this.#listed?.push({
      position,
      type,
      offset: start,
      size: to - start,
      ...value === undefined ? {} : { value },
    });
  }
}
