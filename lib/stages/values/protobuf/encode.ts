/** Builds a message from JSON in the form that decoding prints. */

import { concat, EMPTY } from "../../../core/bytes.ts";
import { varintBytes } from "../../../core/integers.ts";
import type { ExactValue } from "../../../core/json.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { type ExactObject, hasFields, type PathTracker } from "../path_tracker.ts";
import { isNestedUnderValue } from "./present.ts";
import { SCALARS } from "./scalars.ts";
import {
  ANY,
  type FieldType,
  isMessage,
  type MessageType,
  type ProtoSchema,
  typeOfUrl,
  UNKNOWN_MESSAGE,
} from "./schema.ts";
import { JSON_VALUE, SHORT_FORMS } from "./well_known.ts";
import { MAX_FIELD_NUMBER, Wire } from "./wire.ts";

/** A field's bytes: its tag, any length, and its value. */
function tagged(number: number, wire: number, value: Uint8Array): Uint8Array {
  const tag = (wire: number) => varintBytes(number * 8 + wire);
  const length = wire === Wire.BYTES ? varintBytes(value.length) : EMPTY;
  return concat([tag(wire), length, value, wire === Wire.GROUP ? tag(Wire.END_GROUP) : EMPTY]);
}

/** The type that a JSON value is sent as when its field is not declared. */
function impliedType(value: ExactValue): string {
  if (typeof value === "boolean") return "bool";
  if (typeof value === "number" && !Number.isInteger(value)) return "double";
  if (typeof value === "number" || typeof value === "bigint") return value < 0 ? "int64" : "uint64";
  return typeof value === "string" ? "string" : "bytes";
}

/** Encodes one message. */
export class MessageEncoder {
  readonly #schema: ProtoSchema;
  readonly #tracker: PathTracker;

  constructor(schema: ProtoSchema, tracker: PathTracker) {
    this.#schema = schema;
    this.#tracker = tracker;
  }

  /** The bytes of a message. Declared fields go in the order of their numbers, as protoc writes them. */
  encode(type: MessageType, value: ExactValue): Uint8Array {
    const tracker = this.#tracker;
    const fields = SHORT_FORMS.get(type.name)?.toFields(value, tracker) ?? value;
    if (!hasFields(fields)) throw tracker.mustBe("an object", value);
    if (type.name === ANY && Object.hasOwn(fields, "@type")) return this.#any(fields);

    const given = (field: FieldType) =>
      Object.hasOwn(fields, field.name) &&
      (fields[field.name] !== null || (field.type.name === JSON_VALUE && field.label !== "repeated"));
    const declared = [...type.byNumber.values()].sort((a, b) => a.number - b.number);
    const others = Object.keys(fields).filter((name) => !type.byName.has(name));
    const unknown = others.map((name) => {
      const number = this.#numberOf(type, name);
      return tracker.within(name, () => this.#unknown(number, fields[name]));
    });
    for (const field of declared) {
      if (field.label === "required" && !given(field)) {
        throw tracker.error(`lacks the required field ${field.name}`);
      }
      const sibling = given(field) && field.oneofSiblings?.find((name) => given(type.byName.get(name)!));
      if (sibling) throw tracker.error(`has both ${field.name} and ${sibling}, which are in one oneof`);
    }
    const known = declared.filter(given).map((field) => {
      return tracker.within(field.name, () => this.#field(field, fields[field.name]));
    });
    return concat([...known, ...unknown]);
  }

  #numberOf(type: MessageType, name: string): number {
    if (/^[1-9]\d*$/.test(name) && Number(name) <= MAX_FIELD_NUMBER) return Number(name);
    const names = [...type.byName.keys()];
    const reason = type === UNKNOWN_MESSAGE
      ? `but fields with no declaration go by their numbers, from 1 to ${MAX_FIELD_NUMBER}`
      : `which ${type.name} does not declare${
        didYouMean(name, names, `; it has ${names.join(", ") || "none"}`)
      }`;
    throw this.#tracker.error(`has the field "${name}", ${reason}`);
  }

  #field(field: FieldType, value: ExactValue): Uint8Array {
    const tracker = this.#tracker;
    const { type, label, number } = field;
    const wire = field.group ? Wire.GROUP : isMessage(type) ? Wire.BYTES : type.wire;
    const write = (item: ExactValue) => isMessage(type) ? this.encode(type, item) : type.write(item, tracker);
    if (label === "map") {
      if (!hasFields(value)) throw tracker.mustBe("an object", value);
      return concat(
        Object.keys(value).map((key) => {
          return tracker.within(
            key,
            () => tagged(number, wire, this.#entry(type as MessageType, key, value[key])),
          );
        }),
      );
    }
    if (label === "repeated") {
      if (!Array.isArray(value)) throw tracker.mustBe("an array", value);
      const items = value.map((item, index) => tracker.within(index, () => write(item)));
      if (field.packed && items.length > 0) return tagged(number, Wire.BYTES, concat(items));
      return concat(items.map((item) => tagged(number, wire, item)));
    }
    const bytes = write(value);
    const zero = wire === Wire.BYTES ? bytes.length === 0 : bytes.every((byte) => byte === 0);
    return zero && label === "implicit" ? EMPTY : tagged(number, wire, bytes);
  }

  #entry(type: MessageType, key: string, value: ExactValue): Uint8Array {
    const [keyField, valueField] = type.byNumber.values();
    const truth = keyField.type === SCALARS.bool && (key === "true" || key === "false");
    return concat([this.#field(keyField, truth ? key === "true" : key), this.#field(valueField, value)]);
  }

  #any({ "@type": url, ...rest }: ExactObject): Uint8Array {
    const type = typeOfUrl(this.#schema, url);
    const head = tagged(
      1,
      Wire.BYTES,
      this.#tracker.within("@type", () => SCALARS.string.write(url, this.#tracker)),
    );
    if (type && !isNestedUnderValue(type)) {
      return concat([head, tagged(2, Wire.BYTES, this.encode(type, rest))]);
    }
    if (Object.keys(rest).join() !== "value") {
      const reason = type ? `is a ${type.name}` : "has an @type that the schema does not declare";
      throw this.#tracker.error(`${reason}, so its one other field must be "value"`);
    }
    const write = () =>
      type ? tagged(2, Wire.BYTES, this.encode(type, rest.value)) : this.#unknown(2, rest.value);
    return concat([head, this.#tracker.within("value", write)]);
  }

  /** An undeclared field. Its type is that of its JSON, or is named as in `{"$sint32": -1}`. */
  #unknown(number: number, value: ExactValue): Uint8Array {
    const tracker = this.#tracker;
    if (value === null) return EMPTY;
    if (Array.isArray(value)) {
      if (value.some(Array.isArray)) {
        throw tracker.error("has an array in an array, which protobuf cannot hold");
      }
      return concat(value.map((item, index) => tracker.within(index, () => this.#unknown(number, item))));
    }
    const scalar = (name: string, item: ExactValue) =>
      tagged(number, SCALARS[name].wire, SCALARS[name].write(item, tracker));
    if (!hasFields(value) || Object.hasOwn(value, "$hex")) return scalar(impliedType(value), value);
    const [key, ...more] = Object.keys(value);
    const named = key?.startsWith("$") && more.length === 0 ? key.slice(1) : "";
    if (Object.hasOwn(SCALARS, named)) return scalar(named, value[key]);
    if (named === "group") return tagged(number, Wire.GROUP, this.encode(UNKNOWN_MESSAGE, value[key]));
    return tagged(number, Wire.BYTES, this.encode(UNKNOWN_MESSAGE, value));
  }
}
