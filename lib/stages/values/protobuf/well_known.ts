/** The types in `google.protobuf` that have a shorter form than their fields, as in protobuf's JSON mapping. */

import type { ExactValue } from "../../../core/json.ts";
import { bytesValue, type Value, type ValueObject } from "../../../core/value.ts";
import { formatInstant, formatNanos, parseNanos } from "../instant.ts";
import { type ExactObject, hasFields, type PathTracker } from "../path_tracker.ts";
import type { MessageType, ScalarType } from "./schema.ts";

/** Converts between a type's fields and its short form. */
export interface ShortForm {
  /** Undefined if the fields hold something that the form cannot. */
  fromFields(fields: ValueObject, type: MessageType): Value | undefined;
  toFields(value: ExactValue, tracker: PathTracker): ExactObject;
}

/** The type that holds any JSON value, and so the only one for which null is a value. */
export const JSON_VALUE = "google.protobuf.Value";

/** Ten thousand years. */
const MAX_DURATION_SECONDS = 315_576_000_000;

const TIMESTAMP: ShortForm = {
  fromFields: ({ seconds = 0, nanos = 0 }) =>
    formatInstant({ seconds: Number(seconds), nanos: Number(nanos) }),
  toFields: (value, tracker) => hasFields(value) ? value : { ...tracker.instant(value) },
};

const DURATION: ShortForm = {
  fromFields(fields) {
    const [seconds, nanos] = [Number(fields.seconds ?? 0), Number(fields.nanos ?? 0)];
    if (Math.abs(seconds) > MAX_DURATION_SECONDS || Math.abs(nanos) >= 1e9 || seconds * nanos < 0) {
      return undefined;
    }
    return `${seconds < 0 || nanos < 0 ? "-" : ""}${Math.abs(seconds)}${formatNanos(Math.abs(nanos))}s`;
  },
  toFields(value, tracker) {
    if (hasFields(value)) return value;
    const [, minus, seconds, fraction] = /^(-?)(\d+)(?:\.(\d{1,9}))?s$/.exec(String(value)) ?? [];
    if (!(Number(seconds) <= MAX_DURATION_SECONDS)) throw tracker.mustBe('a duration such as "1.5s"', value);
    const sign = minus ? -1 : 1;
    return { seconds: sign * Number(seconds), nanos: sign * parseNanos(fraction) };
  },
};

/** A name in lowerCamelCase, as protobuf's JSON mapping writes it, in the form that a .proto file has. */
function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

const FIELD_MASK: ShortForm = {
  fromFields({ paths = [] }) {
    const plain = (paths as Value[]).every((path) => typeof path === "string" && /^[a-z\d_.]+$/.test(path));
    return plain ? (paths as string[]).join(",") : undefined;
  },
  toFields(value, tracker) {
    if (typeof value === "string") return { paths: value === "" ? [] : value.split(",").map(snakeCase) };
    if (hasFields(value)) return value;
    throw tracker.mustBe('paths such as "a.b,c"', value);
  },
};

const WRAPPER: ShortForm = {
  fromFields: ({ value }, type) => value ?? (type.byName.get("value")?.type as ScalarType | undefined)?.zero,
  toFields: (value) => hasFields(value) && Object.hasOwn(value, "value") ? value : { value },
};

const BYTES_WRAPPER: ShortForm = {
  ...WRAPPER,
  toFields: (value, tracker) =>
    WRAPPER.toFields(typeof value === "string" ? bytesValue(tracker.base64(value)) : value, tracker),
};

const VALUE: ShortForm = {
  fromFields: (fields) => Object.hasOwn(fields, "null_value") ? null : Object.values(fields)[0] ?? null,
  toFields(value): ExactObject {
    if (value === null) return { null_value: 0 };
    if (typeof value === "object") {
      return Array.isArray(value) ? { list_value: value } : { struct_value: value };
    }
    if (typeof value === "string") return { string_value: value };
    return typeof value === "boolean" ? { bool_value: value } : { number_value: value };
  },
};

const WRAPPED = ["Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes"];

const FORMS: Record<string, ShortForm> = {
  Timestamp: TIMESTAMP,
  Duration: DURATION,
  FieldMask: FIELD_MASK,
  Value: VALUE,
  Struct: { fromFields: ({ fields = {} }) => fields, toFields: (fields) => ({ fields }) },
  ListValue: { fromFields: ({ values = [] }) => values, toFields: (values) => ({ values }) },
  ...Object.fromEntries(WRAPPED.map((name) => [`${name}Value`, WRAPPER])),
  BytesValue: BYTES_WRAPPER,
};

/** The short forms, by the full name of their type. */
export const SHORT_FORMS: ReadonlyMap<string, ShortForm> = new Map(
  Object.entries(FORMS).map(([name, form]) => [`google.protobuf.${name}`, form]),
);

const wrappers = WRAPPED.map((name) => `message ${name}Value { ${name.toLowerCase()} value = 1; }`);

/** The declarations in the files that come with protoc, by the path that imports them. */
export const WELL_KNOWN_FILES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    any: "message Any { string type_url = 1; bytes value = 2; }",
    duration: "message Duration { int64 seconds = 1; int32 nanos = 2; }",
    empty: "message Empty {}",
    field_mask: "message FieldMask { repeated string paths = 1; }",
    source_context: "message SourceContext { string file_name = 1; }",
    struct: `
      message Struct { map<string, Value> fields = 1; }
      message ListValue { repeated Value values = 1; }
      enum NullValue { NULL_VALUE = 0; }
      message Value {
        oneof kind {
          NullValue null_value = 1; double number_value = 2; string string_value = 3;
          bool bool_value = 4; Struct struct_value = 5; ListValue list_value = 6;
        }
      }`,
    timestamp: "message Timestamp { int64 seconds = 1; int32 nanos = 2; }",
    wrappers: wrappers.join("\n"),
  }).map((
    [file, text],
  ) => [`google/protobuf/${file}.proto`, `syntax = "proto3"; package google.protobuf; ${text}`]),
);
