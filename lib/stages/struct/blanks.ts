/** Integer fields that were left out of a message to build. A later array or choice may settle them. */

import { DataError, UsageError } from "../../core/errors.ts";
import { formatPath } from "../../core/path.ts";
import { integerOf, lookUp } from "./scope.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Expression, Reference } from "./types.ts";

/** A field that has no value yet. It stands in the message's object in the value's place. */
export class Blank {
  value: bigint | undefined;

  /** `write` puts a value in the field's bytes. */
  constructor(
    readonly path: string,
    readonly initial: bigint | undefined,
    readonly write: (value: bigint) => void,
  ) {}

  /** Its value. If it has none by now, it takes its default initialiser, or is an error. */
  settle(value: bigint | undefined = this.initial): bigint {
    if (this.value !== undefined) return this.value;
    if (value === undefined) throw new UsageError(`${this.path} is missing`);
    this.write(value);
    return this.value = value;
  }
}

/** The value of an expression over the fields so far, perhaps with a guess for one blank. */
export function evaluate(
  scopes: readonly ValueObject[],
  expression: Expression,
  guess?: [Blank, bigint],
): bigint {
  const valueOf = (reference: Reference) => {
    const found: unknown = lookUp(scopes, reference);
    if (found instanceof Blank) return found === guess?.[0] ? guess[1] : found.settle();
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
export function blankIn(scopes: readonly ValueObject[], { references }: Expression): Blank | undefined {
  const blanks = references.map((reference): unknown => lookUp(scopes, reference))
    .filter((found): found is Blank => found instanceof Blank && found.value === undefined);
  return blanks.find(({ initial }) => initial === undefined) ?? blanks[0];
}

/** Gives a blank in the expression, if it has one, the least value that makes the expression come to `wanted`. */
export function solve(scopes: readonly ValueObject[], expression: Expression, wanted: bigint): void {
  const blank = blankIn(scopes, expression);
  if (blank === undefined) return;
  const at = (value: bigint) => evaluate(scopes, expression, [blank, value]);
  if (at(wanted) === wanted) return void blank.settle(wanted);
  // Lengths grow with their fields (n * 2, total - 8, bytes / 4), so a binary search undoes the arithmetic.
  let [low, high] = [0n, 1n << 64n];
  while (low < high) {
    const middle = (low + high) / 2n;
    if (at(middle) < wanted) low = middle + 1n;
    else high = middle;
  }
  if (at(low) !== wanted) {
    throw new UsageError(`Found no ${blank.path} that makes ${expression.text} equal ${wanted}`);
  }
  blank.settle(low);
}
