/** The values of earlier fields, for the expressions that name them. */

import { valueAt } from "../../core/path.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import type { IntegerType, Reference } from "./types.ts";

/** The integer behind a value of this type: a number, a decimal or hex string, a boolean or an enum's name. */
export function integerOf(value: unknown, type: IntegerType | undefined): bigint | undefined {
  if (typeof value === "bigint" || typeof value === "boolean" || Number.isInteger(value)) {
    return BigInt(value as bigint | boolean | number);
  }
  if (typeof value !== "string") return undefined;
  return /^(-?\d{1,40}|0x[\da-f]{1,32})$/i.test(value) ? BigInt(value) : type?.enumerators?.get(value);
}

/** The value that a reference names, in the innermost of `scopes` that has its first name. */
export function lookUp(scopes: readonly ValueObject[], { path }: Reference): Value | undefined {
  return valueAt(scopes.findLast((scope) => Object.hasOwn(scope, path[0])), path);
}
