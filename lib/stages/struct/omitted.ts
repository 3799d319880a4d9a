/** Integer fields that were left out of a message to build. A later array or choice may determine their values. */

import { DataError, UsageError } from "../../core/errors.ts";
import { formatPath } from "../../core/path.ts";
import { integerOf, lookUp } from "./scope.ts";
import type { ValueObject } from "../../core/value.ts";
import type { CExpression, Reference } from "./types.ts";

/** A field that has no value yet. It stands in the message's object in the value's place. */
export class OmittedField {
  value: bigint | undefined;

  /** `write` puts a value in the field's bytes. */
  constructor(
    readonly path: string,
    readonly initial: bigint | undefined,
    readonly write: (value: bigint) => void,
  ) {}

  /**
   * Returns the field's value. If it has none yet, it takes `value`, by default its C++ initialiser, or is an
   * error.
   */
  resolve(value: bigint | undefined = this.initial): bigint {
    if (this.value !== undefined) return this.value;
    if (value === undefined) throw new UsageError(`${this.path} is missing`);
    this.write(value);
    return this.value = value;
  }
}

/** The value of an expression over the fields so far, optionally with a trial value for one omitted field. */
export function evaluate(
  scopes: readonly ValueObject[],
  expression: CExpression,
  guess?: [OmittedField, bigint],
): bigint {
  const valueOf = (reference: Reference) => {
    const found: unknown = lookUp(scopes, reference);
    if (found instanceof OmittedField) return found === guess?.[0] ? guess[1] : found.resolve();
    const value = integerOf(found, reference.type);
    if (value === undefined) throw new UsageError(`${formatPath(reference.path)} is missing`);
    return value;
  };
  try {
    return expression.evaluate(valueOf);
  } catch (error) {
    throw error instanceof DataError ? new UsageError(`${error.message} in ${expression.text}`) : error;
  }
}

/** A field that an expression needs and that has no value yet. One with no default initialiser comes first. */
export function omittedIn(
  scopes: readonly ValueObject[],
  { references }: CExpression,
): OmittedField | undefined {
  const omitted = references.map((reference): unknown => lookUp(scopes, reference))
    .filter((found): found is OmittedField => found instanceof OmittedField && found.value === undefined);
  return omitted.find(({ initial }) => initial === undefined) ?? omitted[0];
}

/** Gives an omitted field of the expression, if any, the smallest value that makes the expression equal `wanted`. */
export function solve(scopes: readonly ValueObject[], expression: CExpression, wanted: bigint): void {
  const field = omittedIn(scopes, expression);
  if (field === undefined) return;
  const at = (value: bigint) => evaluate(scopes, expression, [field, value]);
  if (at(wanted) === wanted) return void field.resolve(wanted);
  // Lengths grow with their fields (n * 2, total - 8, bytes / 4), so a binary search undoes the arithmetic.
  let [low, high] = [0n, 1n << 64n];
  while (low < high) {
    const middle = (low + high) / 2n;
    if (at(middle) < wanted) low = middle + 1n;
    else high = middle;
  }
  if (at(low) !== wanted) {
    throw new UsageError(`Found no ${field.path} that makes ${expression.text} equal ${wanted}`);
  }
  field.resolve(low);
}
