/** Reads the parts of `FileDescriptorProto` that a schema needs. It is what protoc makes of a .proto file. */

import type { Limits } from "../../../core/limits.ts";
import { MessageDecoder } from "./decode.ts";
import { SCALARS } from "./scalars.ts";
import { addField, type MessageType, messageType, NO_SCHEMA, type ScalarType } from "./schema.ts";

/** The settings of an edition, as the numbers of their enums. */
export interface Features {
  presence?: number;
  repeatedEncoding?: number;
  messageEncoding?: number;
}

export interface FieldDescriptor {
  name?: string;
  extendee?: string;
  number?: number;
  label?: number;
  type?: number;
  typeName?: string;
  options?: { packed?: boolean; features?: Features };
  oneof?: number;
}

/** What both a file and a message can hold. */
export interface ScopeDescriptor {
  name?: string;
  messages?: MessageDescriptor[];
  enums?: { name?: string; values?: { name?: string; number?: number }[] }[];
  extensions?: FieldDescriptor[];
  options?: { isMapEntry?: boolean; features?: Features };
}

export interface MessageDescriptor extends ScopeDescriptor {
  fields?: FieldDescriptor[];
}

export interface MethodDescriptor {
  name?: string;
  input?: string;
  output?: string;
  clientStreams?: boolean;
  serverStreams?: boolean;
}

export interface FileDescriptor extends ScopeDescriptor {
  package?: string;
  imports?: string[];
  services?: { name?: string; methods?: MethodDescriptor[] }[];
  syntax?: string;
}

/** Fields by name, each with its number and type. A type in an array is repeated. */
type Declarations = Record<string, [number, ScalarType | MessageType | [ScalarType | MessageType]]>;

function declare(fields: Declarations, type: MessageType = messageType("descriptor")): MessageType {
  for (const [name, [number, given]] of Object.entries(fields)) {
    const isRepeated = Array.isArray(given);
    addField(type, {
      name,
      number,
      type: isRepeated ? given[0] : given,
      label: isRepeated ? "repeated" : "optional",
    });
  }
  return type;
}

const { string, int32, bool } = SCALARS;
const name: Declarations[string] = [1, string];

const FEATURES = declare({ presence: [1, int32], repeatedEncoding: [3, int32], messageEncoding: [5, int32] });
const ENUM = declare({ name, values: [2, [declare({ name, number: [2, int32] })]] });
const FIELD = declare({
  name,
  extendee: [2, string],
  number: [3, int32],
  label: [4, int32],
  type: [5, int32],
  typeName: [6, string],
  options: [8, declare({ packed: [2, bool], features: [21, FEATURES] })],
  oneof: [9, int32],
});
const MESSAGE = declare({
  name,
  fields: [2, [FIELD]],
  enums: [4, [ENUM]],
  extensions: [6, [FIELD]],
  options: [7, declare({ isMapEntry: [7, bool], features: [12, FEATURES] })],
});
declare({ messages: [3, [MESSAGE]] }, MESSAGE);
const METHOD = declare({
  name,
  input: [2, string],
  output: [3, string],
  clientStreams: [5, bool],
  serverStreams: [6, bool],
});
const FILE = declare({
  name,
  package: [2, string],
  imports: [3, [string]],
  messages: [4, [MESSAGE]],
  enums: [5, [ENUM]],
  services: [6, [declare({ name, methods: [2, [METHOD]] })]],
  extensions: [7, [FIELD]],
  options: [8, declare({ features: [50, FEATURES] })],
  syntax: [12, string],
});
const FILE_SET = declare({ files: [1, [FILE]] });

/** Decodes a `FileDescriptorProto`, as gRPC reflection sends it. Throws a DataError. */
export function decodeFileDescriptor(bytes: Uint8Array, limits: Limits): FileDescriptor {
  return new MessageDecoder(bytes, NO_SCHEMA, limits).decode(FILE) as FileDescriptor;
}

/** Decodes a `FileDescriptorSet`, as `protoc -o` and `buf build` write it. Throws a DataError. */
export function decodeDescriptorSet(bytes: Uint8Array, limits: Limits): FileDescriptor[] {
  return (new MessageDecoder(bytes, NO_SCHEMA, limits).decode(FILE_SET).files ?? []) as FileDescriptor[];
}

/** Whether a file is a descriptor set, whole or damaged: it begins with a file's tag, and has tags that no text has. */
export function isDescriptorSet(bytes: Uint8Array): boolean {
  return bytes[0] === 0x0a && bytes[1] !== 0 && (bytes.includes(0x12) || bytes.includes(0x18));
}
