/** The other layouts that a declaration may have on the sender's machine. */

import { UsageError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import { type Abi, AVR } from "./builtins.ts";
import type { AlternativeLayout } from "./mismatch.ts";
import { compileSchema, type StructSchema } from "./schema.ts";
import { fits } from "./struct_codec.ts";
import type { Type } from "./types.ts";

/** A change of ABI, the stage's arguments that select it, and what it says about the sender. */
type AbiChange = [change: Partial<Abi>, written: string, cause: string];

const PADDINGS: AbiChange[] = [
  [{ align: "c" }, "align=c", "pads its fields as a C compiler does"],
  [{ align: "packed" }, "align=packed", "sends its fields with no padding"],
  [{ align: 4 }, "align=4", "pads its fields to at most 4 bytes"],
];

const MACHINES: AbiChange[] = [
  [{ long: 4 }, "long=32", "has 32-bit longs"],
  [{ long: 8 }, "long=64", "has 64-bit longs"],
  [{ long: 4, pointer: 4 }, "long=32, pointer=32", "is a 32-bit program"],
  [{ long: 8, pointer: 8 }, "long=64, pointer=64", "is a 64-bit program"],
  [AVR, "avr", "is an 8-bit board such as an Arduino Uno, with a 16-bit int"],
  [{ int: 2, long: 4, pointer: 2 }, "int=16, long=32, pointer=16", "is a microcontroller with a 16-bit int"],
  [{ wchar: 2 }, "wchar=16", "has a 16-bit wchar_t"],
  [{ msvc: true, long: 4, wchar: 2 }, "msvc", "was built for Windows"],
  [{ little: false }, "be", "writes big-endian numbers"],
  [{ little: true }, "le", "writes little-endian numbers"],
];

/** Compiling holds up the traffic, so a large header is tried only in its likeliest layouts. */
const MAX_RECOMPILED_CHARACTERS = 500_000;

/** The layouts near `abi`, nearest first. Each is compiled when a message first fails to fit. */
export function alternativesTo(schema: StructSchema, abi: Abi, limits: Limits): AlternativeLayout[] {
  const differs = ([change]: AbiChange) =>
    Object.entries(change).some(([key, value]) => abi[key as keyof Abi] !== value);
  const [paddings, machines] = [PADDINGS.filter(differs), MACHINES.filter(differs)];
  const singles = [...paddings, ...machines].map((change) => [change]);
  const pairs = machines.flatMap((machine) => paddings.map((padding) => [padding, machine]));
  const maxLayouts = Math.max(
    3,
    MAX_RECOMPILED_CHARACTERS / (schema.files.size || (schema.header?.text.length ?? 1)),
  );
  return [...singles, ...pairs].slice(0, maxLayouts).map((changes) => {
    let type: Type | null | undefined;
    return {
      hint: `It would fit with ${changes.map(([, written]) => written).join(", ")}: ` +
        `the sender probably ${changes.map(([, , cause]) => cause).join(" and ")}.`,
      fits(bytes) {
        if (type === undefined) {
          type = tryToCompile(
            schema,
            changes.reduce((sum, [change]) => ({ ...sum, ...change }), abi),
            limits,
          );
        }
        return type !== null && fits(type, bytes, limits);
      },
    };
  });
}

function tryToCompile(schema: StructSchema, abi: Abi, limits: Limits): Type | null {
  try {
    return compileSchema(schema, abi, limits).type;
  } catch (error) {
    if (error instanceof UsageError) return null;
    throw error;
  }
}
