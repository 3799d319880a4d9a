/** Makes the `struct` stage from its arguments. */

import { UsageError } from "../../core/errors.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { alternativesTo } from "./alternatives.ts";
import type { Abi } from "./builtins.ts";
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
  align: string;
  msvc: boolean;
  long: string | undefined;
  pointer: string;
  wchar: string | undefined;
  define: string | undefined;
  repeat: boolean;
}

const TYPE_NAME = /^((struct|union|class|enum)\s+)?[\p{L}\p{N}_$:]+$/u;

function schemaOf({ source, type, define }: StructArgs, setup: Setup): StructSchema {
  if (/^[<>!=@][\d\sxcbB?hHiIlLqQnNefdspP]+$/.test(source)) {
    throw new UsageError(`struct takes a C declaration; for a format of Python's, write unpack("${source}")`);
  }
  const defines = define?.split(",") ?? [];
  const inline = /[;{\n]/.test(source) || /^\w+ [^./\\]+$/.test(source);
  if (inline && type === undefined) return { inline: source, defines };
  const { text, path } = inline ? { text: source, path: undefined } : setup.readFile(source);
  const header = { text, file: path };
  return type === undefined || TYPE_NAME.test(type)
    ? { header, name: type, defines }
    : { header, inline: type, defines };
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
export function structStage(args: StructArgs, setup: Setup): Stage {
  const { limits, explain, last } = setup;
  const { repeat, msvc } = args;
  if (args.be && args.le) throw new UsageError("struct takes be or le, not both");
  const abi: Abi = {
    little: !args.be,
    align: Number(args.align) || args.align as "packed" | "c",
    long: Number(args.long ?? (msvc ? 32 : 64)) / 8,
    pointer: Number(args.pointer) / 8,
    wchar: Number(args.wchar ?? (msvc ? 16 : 32)) / 8,
    msvc,
  };
  const schema = schemaOf(args, setup);
  const type = compileSchema(schema, abi, limits);
  const body = last ? undefined : bodyField(type, repeat);
  const alternatives = alternativesTo(schema, abi, limits);
  return codecStage("struct", new StructCodec(type, { limits, last, body, alternatives }), {
    repeat,
    last,
    explain,
  });
}
