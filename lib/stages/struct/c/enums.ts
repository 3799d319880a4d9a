/** The body of an enum. */

import { wrapToBits } from "../../big_integers.ts";
import { type Abi, integerType } from "../builtins.ts";
import type { IntegerType } from "../types.ts";
import { parseAttributes } from "./attributes.ts";
import { parseConstant } from "./expression.ts";
import type { CParser } from "./parser.ts";

/** Reads `{ A, B = 5 }`, and declares each name as a constant. */
export function parseEnumerators({ stream, symbols, names }: CParser): Map<string, bigint> {
  const enumerators = new Map<string, bigint>();
  stream.expect("{");
  for (let value = 0n; !stream.accept("}"); value++) {
    // In C#, attributes stand before the name.
    while (stream.sees("[")) stream.skip();
    const name = stream.name("the name of an enum's value");
    parseAttributes(stream, names, {});
    if (stream.accept("=")) value = parseConstant(stream, names);
    enumerators.set(name, value);
    symbols.constants.set(name, value);
    if (!stream.accept(",") && !stream.sees("}")) throw stream.expected('"," or "}"');
  }
  return enumerators;
}

/** The integer that gcc chooses for an enum: an int if that holds it, or less if it is packed. */
export function enumBase(values: readonly bigint[], packed: boolean, { int, little }: Abi): IntegerType {
  const signed = values.some((value) => value < 0n);
  const size = [1, 2, 4].find((size) =>
    (packed || size >= int) && values.every((value) => wrapToBits(value, size * 8, signed) === value)
  );
  return integerType("enum", size ?? 8, signed, little);
}

/** An enum over an integer. A value that the integer cannot hold wraps round, as in C. */
export function enumType(name: string, base: IntegerType, values: ReadonlyMap<string, bigint>): IntegerType {
  const wrap = (value: bigint) => wrapToBits(value, base.size * 8, base.signed);
  const enumerators = new Map([...values].map(([name, value]) => [name, wrap(value)]));
  return { ...base, name, enumerators, boolean: undefined, unitOf: undefined };
}
