/** Joins parsed .proto files into a schema, resolving the names of types as protoc does. */

import { didYouMean } from "../../../core/suggest.ts";
import type { ProtoFiles } from "./imports.ts";
import { enumType, SCALARS } from "./scalars.ts";
import {
  addField,
  type FieldType,
  isMessage,
  type MessageType,
  messageType,
  type ProtoSchema,
  type ScalarType,
} from "./schema.ts";
import { library, ProtoSource } from "./source.ts";
import { WELL_KNOWN_FILES } from "./well_known.ts";
import { MAX_FIELD_NUMBER, Wire } from "./wire.ts";

type Declaration = library.ReflectionObject;

/** A schema, and the messages at the top level of the file that the user named. */
export interface LinkedSchema extends ProtoSchema {
  outermost: MessageType[];
}

function fullName(declaration: Declaration): string {
  return declaration.fullName.replace(/^\./, "");
}

function declarationsIn(parent: Declaration): Declaration[] {
  const nested = parent instanceof library.Namespace ? parent.nestedArray : [];
  return nested.flatMap((child) => [child, ...declarationsIn(child)]);
}

/** The setting of one of the features of editions, which a declaration inherits from those around it. */
function feature(declaration: Declaration | null, name: string): unknown {
  if (!declaration) return undefined;
  const { options } = declaration;
  return options?.[`features.${name}`] ?? options?.features?.[name] ?? feature(declaration.parent, name);
}

class Linker {
  readonly schema: LinkedSchema = { types: new Map(), methods: new Map(), outermost: [] };
  readonly #files: ProtoFiles;
  readonly #named = new Map<string, ScalarType | MessageType>();
  readonly #groups = new Set<ScalarType | MessageType>();

  constructor(files: ProtoFiles) {
    this.#files = files;
    const all = files.sources.flatMap((source) =>
      declarationsIn(source.root).map((item) => [source, item] as const)
    );
    for (const [source, declaration] of all) this.#declare(source, declaration);
    for (const [source, declaration] of all) this.#define(source, declaration);
  }

  #declare(source: ProtoSource, declaration: Declaration): void {
    const name = fullName(declaration);
    if (!(declaration instanceof library.Type || declaration instanceof library.Enum)) return;
    if (this.#named.has(name)) throw source.error(`${name} is declared in two files`, declaration.name, "{");
    if (declaration instanceof library.Enum) {
      this.#named.set(name, enumType(name, new Map(Object.entries(declaration.values))));
      return;
    }
    const type = messageType(name);
    this.#named.set(name, type);
    this.schema.types.set(name, type);
    if ("group" in declaration && declaration.group) this.#groups.add(type);
    const outermost = source === this.#files.sources[0] && !(declaration.parent instanceof library.Type);
    if (outermost) this.schema.outermost.push(type);
  }

  #define(source: ProtoSource, declaration: Declaration): void {
    const name = fullName(declaration);
    if (declaration instanceof library.Type) {
      // The library copies some extensions into the message that they extend.
      const own = declaration.fieldsArray.filter((field) => !field.declaringField);
      for (const field of own) addField(this.schema.types.get(name)!, this.#field(source, field));
    } else if (
      declaration instanceof library.Field && !declaration.extend?.match(/google\.protobuf\.\w+Options$/)
    ) {
      const extended = this.#message(source, declaration.parent!, declaration.extend!, "{");
      addField(extended, { ...this.#field(source, declaration), name: `[${name}]` });
    } else if (declaration instanceof library.Service) {
      for (const method of declaration.methodsArray) {
        this.schema.methods.set(`/${name}/${method.name}`, {
          request: this.#message(source, declaration, method.requestType, ")"),
          response: this.#message(source, declaration, method.responseType, ")"),
          clientStreams: Boolean(method.requestStream),
          serverStreams: Boolean(method.responseStream),
        });
      }
    }
  }

  #field(source: ProtoSource, field: library.Field): FieldType {
    const { name, id: number, partOf } = field;
    if (number < 1 || number > MAX_FIELD_NUMBER) {
      throw source.error(
        `A field's number must be from 1 to ${MAX_FIELD_NUMBER}, not ${number}`,
        name,
        "=",
        `${number}`,
      );
    }
    const type = this.#resolve(source, field.parent!, field.type, field.map ? ">" : name);
    if (field instanceof library.MapField) {
      const entry = messageType(`map<${field.keyType}, ${type.name}>`, [
        { name: "key", number: 1, type: SCALARS[field.keyType], label: "optional" },
        { name: "value", number: 2, type, label: "optional" },
      ]);
      return { name, number, type: entry, label: "map" };
    }
    const encoding = feature(field, "repeated_field_encoding") ??
      (source.syntax === "proto2" ? "EXPANDED" : "PACKED");
    return {
      name,
      number,
      type,
      label: labelOf(source, field, type),
      packed: !isMessage(type) && type.wire !== Wire.BYTES &&
        (field.options?.packed ?? encoding === "PACKED"),
      group: this.#groups.has(type) ||
        (isMessage(type) && feature(field, "message_encoding") === "DELIMITED"),
      oneofSiblings: partOf?.oneof.filter((sibling) => sibling !== name),
    };
  }

  /**
   * Looks for a name from the innermost scope outwards. `next` is the word after the name, which locates it
   * for an error.
   */
  #resolve(source: ProtoSource, scope: Declaration, name: string, next: string): ScalarType | MessageType {
    if (Object.hasOwn(SCALARS, name)) return SCALARS[name];
    for (let outer: Declaration | null = scope; outer; outer = outer.parent) {
      const found = this.#named.get((name.startsWith(".") ? name : `${outer.fullName}.${name}`).slice(1));
      if (found) return found;
    }
    const known = [...this.#named.keys()];
    const shortNames = known.map((full) => full.slice(full.lastIndexOf(".") + 1)).filter((short) =>
      short !== name
    );
    const elsewhere = known.find((full) => full.endsWith(`.${name}`));
    const advice = elsewhere
      ? `; did you mean "${elsewhere}"?`
      : didYouMean(name, [...Object.keys(SCALARS), ...shortNames]);
    const missing = this.#files.missingImport ? `. ${this.#files.missingImport.message}` : "";
    throw source.error(`Unknown type "${name}"${missing || advice}`, name, next);
  }

  #message(source: ProtoSource, scope: Declaration, name: string, next: string): MessageType {
    const type = this.#resolve(source, scope, name, next);
    if (isMessage(type)) return type;
    throw source.error(`"${name}" is not a message`, name, next);
  }
}

function labelOf(
  source: ProtoSource,
  field: library.Field,
  type: ScalarType | MessageType,
): FieldType["label"] {
  if (field.repeated) return "repeated";
  const presence = feature(field, "field_presence") ?? (source.syntax === "proto3" ? "IMPLICIT" : "EXPLICIT");
  if (("rule" in field && field.rule === "required") || presence === "LEGACY_REQUIRED") return "required";
  return presence === "IMPLICIT" && !field.partOf && !field.extend && !isMessage(type)
    ? "implicit"
    : "optional";
}

/** The schema of these files. Throws a UsageError that points at any mistake. */
export function linkSources(files: ProtoFiles): LinkedSchema {
  return new Linker(files).schema;
}

/** The messages that come with protoc, by their full names. */
export function wellKnownTypes(): Map<string, MessageType> {
  return linkSources({
    sources: [...WELL_KNOWN_FILES].map(([path, text]) => new ProtoSource({ text, path })),
  }).types;
}
