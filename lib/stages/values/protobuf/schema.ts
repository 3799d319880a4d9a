/** What decoding and encoding need to know of a .proto file. */

import type { ExactValue } from "../../../core/json.ts";
import type { Value } from "../../../core/value.ts";
import type { PathTracker } from "../path_tracker.ts";

/** A type that holds no fields: a number, a string, bytes or an enum. */
export interface ScalarType {
  name: string;
  wire: number;
  /** What a field that was not sent stands for. */
  zero: Value;
  /** The value in `bytes[from, to)`. */
  read(bytes: Uint8Array, from: number, to: number): Value;
  /** The bytes of a value, with no tag and no length. */
  write(value: ExactValue, tracker: PathTracker): Uint8Array;
}

/** A message or a group. */
export interface MessageType {
  /** With its package, and no leading dot. */
  name: string;
  byNumber: Map<number, FieldType>;
  byName: Map<string, FieldType>;
}

/** A field's declaration. */
export interface FieldType {
  name: string;
  number: number;
  /** For a map, the message of its entries, with the fields `key` and `value`. */
  type: ScalarType | MessageType;
  /** An `implicit` field is not sent when it is zero. */
  label: "implicit" | "optional" | "required" | "repeated" | "map";
  /** Whether its values are sent as one run. Both forms are always read. */
  packed?: boolean;
  /** Whether its message is sent between a start and an end tag. */
  group?: boolean;
  /** The other fields of its oneof. */
  oneofSiblings?: readonly string[];
}

/** A method of a service. A side that streams may send any number of messages. */
export interface Method {
  request: MessageType;
  response: MessageType;
  clientStreams: boolean;
  serverStreams: boolean;
}

/** The messages and services of a file and of all that it imports. */
export interface ProtoSchema {
  types: Map<string, MessageType>;
  /** By gRPC path, such as `/pkg.Service/Method`. */
  methods: Map<string, Method>;
}

/** A message type with these fields. */
export function messageType(name: string, fields: FieldType[] = []): MessageType {
  const type: MessageType = { name, byNumber: new Map(), byName: new Map() };
  for (const field of fields) addField(type, field);
  return type;
}

/** Declares a field. */
export function addField(type: MessageType, field: FieldType): void {
  type.byNumber.set(field.number, field);
  type.byName.set(field.name, field);
}

/** Whether a type has fields. */
export function isMessage(type: ScalarType | MessageType): type is MessageType {
  return "byNumber" in type;
}

/** Whether a field may be sent any number of times. */
export function isRepeated({ label }: FieldType): boolean {
  return label === "repeated" || label === "map";
}

/** The type of a message with no schema. Its fields are named by their numbers. */
export const UNKNOWN_MESSAGE: MessageType = messageType("message");

/** No schema. */
export const NO_SCHEMA: ProtoSchema = { types: new Map(), methods: new Map() };

/** The name of the type that holds a message of any other. */
export const ANY = "google.protobuf.Any";

/** The type that an `Any` names, if the schema has it. */
export function typeOfUrl({ types }: ProtoSchema, url: unknown): MessageType | undefined {
  return typeof url === "string" ? types.get(url.slice(url.lastIndexOf("/") + 1)) : undefined;
}
