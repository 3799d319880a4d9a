/** Makes the `struct` stage from its arguments. */

import { UsageError } from "../../core/errors.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { splitPaths } from "../schema_files.ts";
import { alternativesTo } from "./alternatives.ts";
import { type Abi, AVR } from "./builtins.ts";
import { HeaderFiles } from "./header_files.ts";
import { isCSharp } from "./languages.ts";
import { compileSchema, type StructSchema } from "./schema.ts";
import { codecStage } from "./stage.ts";
import { StructCodec } from "./struct_codec.ts";
import { type Type, unitOf } from "./types.ts";

/** The arguments of `struct`. */
export interface StructArgs {
  source: string;
  type: string | undefined;
  be: boolean;
  le: boolean;
  align: string | undefined;
  msvc: boolean;
  avr: boolean;
  int: string | undefined;
  long: string | undefined;
  pointer: string | undefined;
  wchar: string | undefined;
  define: string | undefined;
  undef: string | undefined;
  include: string | undefined;
  repeat: boolean;
  magic: Uint8Array | undefined;
  zerofill: boolean;
}

/** The stage, with the type that it reads. */
export interface StructStage extends Stage {
  type: Type;
}

const TYPE_NAME = /^((struct|union|class|enum)\s+)?[\p{L}\p{N}_$:.]+$/u;

function schemaOf({ source, type, define, undef, include }: StructArgs, setup: Setup): StructSchema {
  if (/^[<>!=@][\d\sxcbB?hHiIlLqQnNefdspP]+$/.test(source)) {
    throw new UsageError(`struct takes a C declaration; for a format of Python's, write unpack("${source}")`);
  }
  const files = new HeaderFiles(splitPaths(include), setup.readFile);
  const settings = { files, defines: define?.split(",") ?? [], undefines: undef?.split(/[\s,]+/) ?? [] };
  const inline = /[;{\n]/.test(source) || /^\w+ [^./\\]+$/.test(source);
  if (inline && type === undefined && !isCSharp({ text: source })) return { ...settings, inline: source };
  const header = inline ? { text: source } : files.open(source);
  return type === undefined || TYPE_NAME.test(type)
    ? { ...settings, header, name: type }
    : { ...settings, header, inline: type };
}

function abiOf(args: StructArgs, { header }: StructSchema): Abi {
  const { msvc, avr, align = header && isCSharp(header) ? "c" : "packed" } = args;
  if (args.be && args.le) throw new UsageError("struct takes be or le, not both");
  if (msvc && avr) throw new UsageError("struct takes msvc or avr, not both");
  const usual = avr ? AVR : { int: 4, long: msvc ? 4 : 8, pointer: 8, wchar: msvc ? 2 : 4 };
  const sizeOf = (name: "int" | "long" | "pointer" | "wchar") => Number(args[name]) / 8 || usual[name];
  return {
    little: !args.be,
    align: Number(align) || align as "packed" | "c",
    int: sizeOf("int"),
    long: sizeOf("long"),
    pointer: sizeOf("pointer"),
    wchar: sizeOf("wchar"),
    msvc,
    avr,
  };
}

/** The name of a last field that holds the body for the next stage, and is not part of the header. */
function bodyField(type: Type, repeat: boolean): string | undefined {
  if (type.kind !== "record") throw new UsageError(`struct: ${type.name} has no fields to make a header of`);
  const last = type.union ? undefined : type.members.at(-1);
  if (last?.type.kind !== "array") return undefined;
  const { element, length } = last.type;
  const counted = typeof length === "object" && (repeat || unitOf(element) === "bytes");
  return element.kind === "integer" && element.size === 1 && (length === "rest" || counted)
    ? last.name
    : undefined;
}

/** The stage. Throws a UsageError for a mistake in the declarations that it needs. */
export function structStage(args: StructArgs, setup: Setup): StructStage {
  const { limits, explain, last, warn } = setup;
  const { repeat, magic, zerofill } = args;
  if (magic && !repeat) {
    throw new UsageError("struct: magic needs repeat; after a framer, give it to the framer");
  }
  if (zerofill && (repeat || !last)) {
    throw new UsageError(
      "struct: zerofill needs the end of a message, so it takes no repeat and no later stage",
    );
  }
  const schema = schemaOf(args, setup);
  const abi = abiOf(args, schema);
  const { type, warnings } = compileSchema(schema, abi, limits);
  if (warn) warnings().forEach(warn);
  const body = last ? undefined : bodyField(type, repeat);
  const alternatives = alternativesTo(schema, abi, limits);
  const codec = new StructCodec(type, { limits, last, body, alternatives, zerofill });
  return { ...codecStage("struct", codec, { repeat, magic, last, explain }), type };
}
