/** Joins file descriptors into a schema. */

import { UsageError } from "../../../core/errors.ts";
import type {
  Features,
  FieldDescriptor,
  FileDescriptor,
  MessageDescriptor,
  ScopeDescriptor,
} from "./descriptor.ts";
import { type LinkedSchema, wellKnownTypes } from "./link.ts";
import { enumType, SCALARS } from "./scalars.ts";
import {
  addField,
  type FieldType,
  isMessage,
  type MessageType,
  messageType,
  type ScalarType,
} from "./schema.ts";
import { Wire } from "./wire.ts";

/** The types of a field, by their numbers from 1 on. */
const TYPE_NAMES = [
  ...["double", "float", "int64", "uint64", "int32", "fixed64", "fixed32", "bool", "string"],
  ...["group", "message", "bytes", "uint32", "enum", "sfixed32", "sfixed64", "sint32", "sint64"],
];

const Label = { REQUIRED: 2, REPEATED: 3 };
const Presence = { EXPLICIT: 1, IMPLICIT: 2, LEGACY_REQUIRED: 3 };
const RepeatedEncoding = { PACKED: 1, EXPANDED: 2 };
const MessageEncoding = { DELIMITED: 2 };

/** A file or a message, with its full name and the features that hold inside it. */
interface Scope {
  name: string;
  descriptor: MessageDescriptor;
  features: Features;
}

function join(scope: string, name = ""): string {
  return scope ? `${scope}.${name}` : name;
}

/** A scope, and all the messages inside it. */
function scopesIn(name: string, descriptor: ScopeDescriptor, inherited: Features): Scope[] {
  const features = { ...inherited, ...descriptor.options?.features };
  const inner = (descriptor.messages ?? []).flatMap((message) =>
    scopesIn(join(name, message.name), message, features)
  );
  return [{ name, descriptor, features }, ...inner];
}

function defaultFeatures({ syntax }: FileDescriptor): Features {
  return {
    presence: syntax === "proto3" ? Presence.IMPLICIT : Presence.EXPLICIT,
    repeatedEncoding: syntax === "proto3" || syntax === "editions"
      ? RepeatedEncoding.PACKED
      : RepeatedEncoding.EXPANDED,
  };
}

class DescriptorLinker {
  // A set that was made without --include_imports lacks the well-known types.
  readonly schema: LinkedSchema = { types: wellKnownTypes(), methods: new Map(), outermost: [] };
  readonly #named = new Map<string, ScalarType | MessageType>(this.schema.types);
  readonly #mapEntries = new Set<ScalarType | MessageType>();

  constructor(files: readonly FileDescriptor[]) {
    this.#named.set(
      "google.protobuf.NullValue",
      enumType("google.protobuf.NullValue", new Map([["NULL_VALUE", 0]])),
    );
    const scopes = files.map((file) => scopesIn(file.package ?? "", file, defaultFeatures(file)));
    const messages = scopes.flatMap((ofFile) => ofFile.slice(1));
    for (const scope of messages) this.#declareMessage(scope);
    for (const scope of scopes.flat()) this.#declareEnums(scope);
    for (const scope of messages) this.#defineFields(scope);
    for (const scope of scopes.flat()) this.#defineExtensions(scope);
    const imported = new Set(files.flatMap(({ imports = [] }) => imports));
    for (const file of files) this.#defineFile(file, !imported.has(file.name!));
  }

  #declareMessage({ name, descriptor }: Scope): void {
    const type = messageType(name);
    this.#named.set(name, type);
    if (descriptor.options?.isMapEntry) this.#mapEntries.add(type);
    else this.schema.types.set(name, type);
  }

  #declareEnums({ name: scope, descriptor }: Scope): void {
    for (const { name, values = [] } of descriptor.enums ?? []) {
      const numbers = new Map(values.map(({ name, number = 0 }) => [String(name), number]));
      this.#named.set(join(scope, name), enumType(join(scope, name), numbers));
    }
  }

  #defineFields(scope: Scope): void {
    const type = this.#message(scope.name, `.${scope.name}`);
    const { fields = [] } = scope.descriptor;
    const isEntry = this.#mapEntries.has(type);
    if (isEntry && fields.map(({ name, number }) => `${name} ${number}`).join() !== "key 1,value 2") {
      throw new UsageError(`protobuf: the map entry ${scope.name} must have just a key and a value`);
    }
    const oneofs = Map.groupBy(fields.filter(({ oneof }) => oneof !== undefined), ({ oneof }) => oneof);
    for (const field of fields) {
      const oneofSiblings = oneofs.get(field.oneof)?.filter((other) => other !== field).map(({ name }) =>
        String(name)
      );
      addField(type, { ...this.#field(scope, field), ...isEntry && { label: "optional" }, oneofSiblings });
    }
  }

  #defineExtensions(scope: Scope): void {
    for (const field of scope.descriptor.extensions ?? []) {
      if (/google\.protobuf\.\w+Options$/.test(String(field.extendee))) continue;
      const name = `[${join(scope.name, field.name)}]`;
      addField(this.#message(scope.name, field.extendee), { ...this.#field(scope, field), name });
    }
  }

  /** A file that no other imports stands for the one that the user named. */
  #defineFile({ package: scope = "", messages = [], services = [] }: FileDescriptor, isRoot: boolean): void {
    for (const { name } of isRoot ? messages : []) this.schema.outermost.push(this.#message(scope, name));
    for (const { name: service, methods = [] } of services) {
      for (const { name, input, output, clientStreams = false, serverStreams = false } of methods) {
        this.schema.methods.set(`/${join(scope, service)}/${name}`, {
          request: this.#message(scope, input),
          response: this.#message(scope, output),
          clientStreams,
          serverStreams,
        });
      }
    }
  }

  #field(scope: Scope, field: FieldDescriptor): FieldType {
    const { name, number = 0, options } = field;
    // A decoder assigns to a declared name as it is.
    if (typeof name !== "string" || name === "__proto__") {
      throw new UsageError(`protobuf: field ${number} of ${scope.name} has no usable name`);
    }
    const features = { ...scope.features, ...options?.features };
    const kind = TYPE_NAMES[field.type! - 1];
    const type = SCALARS[kind] ?? this.#resolve(scope.name, field.typeName);
    if (this.#mapEntries.has(type)) return { name, number, type, label: "map" };
    return {
      name,
      number,
      type,
      label: labelOf(field, features, type),
      packed: !isMessage(type) && type.wire !== Wire.BYTES &&
        (options?.packed ?? features.repeatedEncoding === RepeatedEncoding.PACKED),
      group: kind === "group" || (isMessage(type) && features.messageEncoding === MessageEncoding.DELIMITED),
    };
  }

  /** protoc writes full names, with a dot in front. Any other is looked for from the innermost scope outwards. */
  #resolve(scope: string, written: string | undefined): ScalarType | MessageType {
    const name = String(written);
    const parts = name.startsWith(".") ? [] : scope.split(".");
    for (let depth = parts.length; depth >= 0; depth--) {
      const found = this.#named.get(join(parts.slice(0, depth).join("."), name.replace(/^\./, "")));
      if (found) return found;
    }
    throw new UsageError(
      `protobuf: the descriptors lack the type ${JSON.stringify(name)}; give protoc --include_imports`,
    );
  }

  #message(scope: string, name: string | undefined): MessageType {
    const type = this.#resolve(scope, name);
    if (isMessage(type)) return type;
    throw new UsageError(`protobuf: ${JSON.stringify(name)} is not a message`);
  }
}

function labelOf(
  field: FieldDescriptor,
  { presence }: Features,
  type: ScalarType | MessageType,
): FieldType["label"] {
  if (field.label === Label.REPEATED) return "repeated";
  if (field.label === Label.REQUIRED || presence === Presence.LEGACY_REQUIRED) return "required";
  const hasPresence = field.oneof !== undefined || field.extendee !== undefined || isMessage(type);
  return presence === Presence.IMPLICIT && !hasPresence ? "implicit" : "optional";
}

/** The schema of these files, which may come in any order. Throws a UsageError if they lack a type that they use. */
export function linkDescriptors(files: readonly FileDescriptor[]): LinkedSchema {
  // Sets that were joined with `cat` repeat the files that they share.
  return new DescriptorLinker([...new Map(files.map((file) => [file.name, file])).values()]).schema;
}
