/** Finds comparisons whose result is the same for every record, from what a record's own fields can hold. */

import { formatPath, type Path } from "../../core/path.ts";
import { didYouMean } from "../../core/suggest.ts";
import { isObject, type Value } from "../../core/value.ts";
import { ENDPOINT, FIELD_TYPES, type FieldType, NUMBER, TEXT } from "./field_types.ts";
import { numeric, type Operator, textOf } from "./operators.ts";
import { isHexPath, type Operand } from "./tree.ts";

const NO_PATH = "This looks at no record; write a path without quotes";

/** Why no record can have a path, if none can. */
export function pathMistake([name, step]: Path): string | undefined {
  const { kind, fields } = FIELD_TYPES.get(String(name)) ?? {};
  if (step === undefined || kind === undefined || kind === "list") return undefined;
  if (fields?.includes(String(step)) || (step === "length" && kind !== "number")) return undefined;
  return `${name} has no field "${step}"${
    fields ? didYouMean(String(step), fields, `; it has ${fields.join(", ")}`) : ""
  }`;
}

/** Why a record's own field can never be equal to a value. */
function equalityMistake(name: string, field: FieldType, value: Value): string | undefined {
  const { kind, words, fields } = field;
  if (kind === "number") return typeof value === "number" ? undefined : `${name} is a number, without quotes`;
  if (kind === "list") return Array.isArray(value) ? undefined : `${name} is a list; write ${name} contains`;
  if (fields) {
    return isObject(value) ? undefined : `${name} has fields; compare one, such as ${name}.${fields[0]}`;
  }
  if (typeof value !== "string") return `${name} is text, so the value needs quotes`;
  if (words && !words.includes(value)) return `${name} is one of ${words.join(", ")}`;
  if (field === ENDPOINT && /^[\d.]+$|^:\d+$/.test(value)) {
    return `${name} is an address and a port, such as "10.0.0.1:80"; use startsWith or endsWith for one of them`;
  }
}

/** Why a record's own field and a value can never pass a test. */
function fieldMistake(name: string, field: FieldType, operator: Operator, value: Value): string | undefined {
  const { kind, fields } = field;
  if (operator === "!=" && value === null) return undefined;
  if (value === null || typeof value === "boolean") {
    return `${name} is never ${value}; write ${name} for a record that has it, and !${name} for one that has not`;
  }
  if (operator === "==" || operator === "!=") return equalityMistake(name, field, value);
  if (fields) {
    const isField = operator === "contains" && (isObject(value) || fields.includes(String(value)));
    return isField ? undefined : equalityMistake(name, field, null);
  }
  if (!isOrder(operator)) {
    if (kind === "number") return `${name} is a number, so compare it with ==, < or >`;
    return kind === "text" && textOf(value) === undefined ? equalityMistake(name, field, value) : undefined;
  }
  if (kind === "list") return `${name} is a list; compare ${name}.length`;
  return kind === "number" && numeric(value) === undefined ? equalityMistake(name, field, value) : undefined;
}

/** Whether an operator is `<`, `<=`, `>` or `>=`. */
export function isOrder(operator: Operator): boolean {
  return operator[0] === "<" || operator[0] === ">";
}

/** Why an operand can never be a number, if it cannot. */
export function arithmeticMistake({ path, value, type: field }: Operand): string | undefined {
  const mayBeNumber = path
    ? !field || field.kind === "number" || (field === TEXT && path[0] !== "time")
    : value === undefined || numeric(value) !== undefined;
  return mayBeNumber ? undefined : "Arithmetic takes numbers, and this is none";
}

/** Why a regular expression can never be tested on an operand, if it cannot. */
export function matchMistake({ path, value, type: field }: Operand): string | undefined {
  if (value !== undefined) return NO_PATH;
  return field?.kind === "list" || field?.fields
    ? equalityMistake(formatPath(path!), field, null)
    : undefined;
}

/** Why a comparison can never hold or always holds, if its form alone shows that. */
export function comparisonMistake(left: Operand, operator: Operator, right: Operand): string | undefined {
  const [leftUnit, rightUnit] = [left.type?.unit, right.type?.unit];
  if (leftUnit && rightUnit && leftUnit !== rightUnit) return `This compares ${leftUnit} with ${rightUnit}`;
  const isEquality = operator === "==" || operator === "!=";
  if (left.value !== undefined && right.value !== undefined) {
    const hasText = typeof left.value === "string" || typeof right.value === "string";
    return hasText ? NO_PATH : undefined;
  }
  if (left.value !== undefined && !isEquality && !isOrder(operator)) return undefined;
  const [{ path, terms, type }, { value }] = left.value === undefined ? [left, right] : [right, left];
  if (value === undefined) return undefined;
  if (isHexPath(path) && isEquality && (textOf(value) ?? "").length % 2 === 1) {
    return "A byte takes two hex digits";
  }
  const field = terms ? NUMBER : type;
  // The result of arithmetic is text if it is beyond 2^53.
  if (field && !(terms && numeric(value) !== undefined)) {
    return fieldMistake(path ? formatPath(path) : "The result", field, operator, value);
  }
  const hasOrder = typeof value === "number" || typeof value === "string";
  return isOrder(operator) && !hasOrder ? `${operator} compares only numbers and text` : undefined;
}
