/** Makes the `struct` stage from its arguments. */

import { UsageError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { Setup } from "../../stage/definition.ts";
import type { Stage } from "../../stage/link.ts";
import type { Target } from "./builtins.ts";
import type { Alternative } from "./mismatch.ts";
import { compileSchema, type Schema } from "./schema.ts";
import { codecStage } from "./stage.ts";
import { fits, StructCodec } from "./struct_codec.ts";
import { type Type, unitOf } from "./types.ts";

/** The arguments of `struct`. */
export interface StructArgs {
  source: string;
  type: string | undefined;
  be: boolean;
  le: boolean;
  align: string;
  long: string;
  pointer: string;
  wchar: string;
  define: string | undefined;
  repeat: boolean;
}

const TYPE_NAME = /^((struct|union|class|enum)\s+)?[\p{L}\p{N}_$:]+$/u;

function schemaOf({ source, type, define }: StructArgs, setup: Setup): Schema {
  const defines = define?.split(",") ?? [];
  const inline = /[;{\n]/.test(source) || /^\w+( \w+)+(\[\w*\])*$/.test(source);
  if (inline && type === undefined) return { inline: source, defines };
  const { text, path } = inline ? { text: source, path: undefined } : setup.readFile(source);
  const header = { text, file: path };
  return type === undefined || TYPE_NAME.test(type)
    ? { header, name: type, defines }
    : { header, inline: type, defines };
}

/** The layouts that differ from `target` in the ways that machines do, nearest first. */
function neighbours(target: Target): { target: Target; hint: string }[] {
  const padding = target.align === "packed"
    ? [
      { change: { align: "c" }, written: "align=c", cause: "pads its fields as a C compiler does" },
      { change: { align: 4 }, written: "align=4", cause: "pads its fields to at most 4 bytes" },
    ] as const
    : [{
      change: { align: "packed" },
      written: "align=packed",
      cause: "sends its fields with no padding",
    }] as const;
  const other = (size: number, a: number, b: number) => size === a ? b : a;
  const [long, pointer, wchar] = [
    other(target.long, 8, 4),
    other(target.pointer, 8, 4),
    other(target.wchar, 4, 2),
  ];
  const sizes = [
    { change: { long }, written: `long=${long * 8}`, cause: `has ${long * 8}-bit longs` },
    {
      change: { long, pointer },
      written: `long=${long * 8}, pointer=${pointer * 8}`,
      cause: `is a ${pointer * 8}-bit program`,
    },
    { change: { wchar }, written: `wchar=${wchar * 8}`, cause: `has a ${wchar * 8}-bit wchar_t` },
  ];
  const order = {
    change: { little: !target.little },
    written: target.little ? "be" : "le",
    cause: `writes ${target.little ? "big" : "little"}-endian numbers`,
  };
  const singles = [...padding, ...sizes, order].map((one) => [one]);
  const pairs = [...sizes, order].flatMap((size) => padding.map((pad) => [pad, size]));
  return [...singles, ...pairs].map((changes) => ({
    target: Object.assign({ ...target }, ...changes.map(({ change }) => change)),
    hint: `It would fit with ${changes.map(({ written }) => written).join(", ")}: ` +
      `the sender probably ${changes.map(({ cause }) => cause).join(" and ")}.`,
  }));
}

/** Each other layout is compiled when a message first fails to fit. */
function alternativesTo(schema: Schema, target: Target, limits: Limits): Alternative[] {
  return neighbours(target).map(({ target, hint }) => {
    let type: Type | null | undefined;
    return {
      hint,
      fits(bytes) {
        try {
          if (type === undefined) type = compileSchema(schema, target, limits);
        } catch (error) {
          if (!(error instanceof UsageError)) throw error;
          type = null;
        }
        return type !== null && fits(type, bytes, limits);
      },
    };
  });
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

/** Whether a type has an array that takes all the bytes that are left. */
function isEndless(type: Type, seen = new Set<Type>()): boolean {
  if (type.size !== undefined || seen.has(type)) return false;
  seen.add(type);
  if (type.kind === "array") return type.length === "rest" || isEndless(type.element, seen);
  if (type.kind === "choice") return type.cases.some(({ body }) => isEndless(body, seen));
  return type.kind === "record" && type.members.some((member) => isEndless(member.type, seen));
}

/** The stage. Throws a UsageError for a mistake in the declarations that it needs. */
export function structStage(args: StructArgs, setup: Setup): Stage {
  const { limits, explain, last } = setup;
  const { repeat } = args;
  if (args.be && args.le) throw new UsageError("struct takes be or le, not both");
  const target: Target = {
    little: !args.be,
    align: Number(args.align) || args.align as "packed" | "c",
    long: Number(args.long) / 8,
    pointer: Number(args.pointer) / 8,
    wchar: Number(args.wchar) / 8,
  };
  const schema = schemaOf(args, setup);
  const type = compileSchema(schema, target, limits);
  if (repeat && isEndless(type)) {
    throw new UsageError(
      "struct: repeat cannot find the end of an array that has no length; put a framer first",
    );
  }
  const body = last ? undefined : bodyField(type, repeat);
  const alternatives = alternativesTo(schema, target, limits);
  return codecStage("struct", new StructCodec(type, { limits, explain, last, body, alternatives }), {
    repeat,
    last,
  });
}
