/** Types as they lie on the wire. The C parser makes them; reading, building and listing fields follow them. */

import type { Place } from "../../core/errors.ts";

interface Common {
  /** As a person would write it. */
  name: string;
  /** In bytes; undefined if it depends on the data. */
  size: number | undefined;
  align: number;
}

interface NumberCommon extends Common {
  size: number;
  little: boolean;
  /** Whether the byte order was stated for this very type, so that `be` or `le` around it changes nothing. */
  ordered?: boolean;
}

/** What an integer on the wire stands for: `integer * factor / divisor + offset`. */
export interface Scale {
  factor: number;
  divisor: number;
  offset: number;
}

/** An integer, a character, a boolean or an enum. */
export interface IntegerType extends NumberCommon {
  kind: "integer";
  signed: boolean;
  boolean?: boolean;
  /** How an array of these is shown, if not as a list of numbers. */
  unitOf?: "text" | "bytes";
  enumerators?: ReadonlyMap<string, bigint>;
  /** Whether each four bits are a decimal digit. */
  bcd?: boolean;
  scale?: Scale;
}

/** An integer of seven bits a byte, the low group first. */
export interface VarintType extends Common {
  kind: "varint";
  size: undefined;
  /** Whether its lowest bit is its sign. */
  zigzag: boolean;
  scale?: Scale;
}

/** IEEE 754 in 2, 4 or 8 bytes, or the x87's 80 bits in 16. */
export interface FloatType extends NumberCommon {
  kind: "float";
}

/** A UUID. `order` says which byte on the wire gives each byte of its text. */
export interface UuidType extends Common {
  kind: "uuid";
  size: 16;
  order: readonly number[];
}

/** An array. Its length is fixed, comes from earlier fields, stands before it, takes all that is left, or runs to a NUL. */
export interface ArrayType extends Common {
  kind: "array";
  element: Type;
  length: number | CExpression | "prefixed" | "rest" | "terminated";
  /** The type of the length, if that stands before the elements. */
  prefix?: IntegerType | VarintType;
}

/** A struct or a union. */
export interface RecordType extends Common, Measures {
  kind: "record";
  union: boolean;
  members: Member[];
  /** Every name that its value can have, with those from unnamed members and from every case. */
  fields: ReadonlyMap<string, Type>;
  /** False until its closing brace is read, so always false if it is only declared. */
  complete: boolean;
  /** The fields that its expressions name, and that a struct around it must have. */
  outerReferences: Reference[];
}

/** A `switch` or an `if`. The fields of the chosen case join those of the struct around it. */
export interface ChoiceType extends Common {
  kind: "choice";
  subject: CExpression;
  cases: Case[];
}

/** One branch of a choice. */
export interface Case {
  /** Undefined for the default. */
  labels: bigint[] | undefined;
  body: RecordType;
}

/** Any type. */
export type Type = IntegerType | VarintType | FloatType | UuidType | ArrayType | RecordType | ChoiceType;

/** One member of a record. */
export interface Member {
  /** Without one, a bit-field is padding, and anything else gives its fields to the record. */
  name?: string;
  type: Type;
  /** The bits of a bit-field. */
  width?: number;
  /** The boundary that it starts on, or that a bit-field does not cross. 0 lets a bit-field lie anywhere. */
  align: number;
  /** Its offset, if the declaration states it. */
  offset?: number;
  /** The minimum number of bytes that follow it in its record. */
  after: number;
  /** Its C++ default initialiser. */
  initial?: bigint;
}

/** What the limits need to know of a type. */
export interface Measures {
  /** Its minimum size. */
  minBytes: number;
  /** The minimum number of array elements and fields in its value. */
  elements: number;
  depth: number;
}

/** A field that an expression names. */
export interface Reference {
  path: (string | number)[];
  place: Place;
  /** Known once a record has the field. */
  type?: IntegerType;
}

/** An integer expression over earlier fields. */
export interface CExpression {
  text: string;
  references: Reference[];
  /** Throws a DataError on division by zero. */
  evaluate(valueOf: (reference: Reference) => bigint): bigint;
}

/** The type of an array. */
export function arrayOf(element: Type, length: ArrayType["length"], prefix?: ArrayType["prefix"]): ArrayType {
  const fixed = typeof length === "number";
  const bound = fixed ? length : typeof length === "object" ? length.text : prefix?.name ?? "";
  return {
    kind: "array",
    name: element.name.replace(/\[|$/, (bracket) => `[${bound}]${bracket}`),
    size: fixed && element.size !== undefined ? element.size * length : undefined,
    align: prefix ? 1 : element.align,
    element,
    length,
    prefix,
  };
}

/** A type without its array dimensions. */
export function innermost(type: Type): Type {
  return type.kind === "array" ? innermost(type.element) : type;
}

/** Whether an array of `element` is one string, one run of bytes, or neither. */
export function unitOf(element: Type): IntegerType["unitOf"] {
  return element.kind === "integer" ? element.unitOf : undefined;
}

/** The measures of any type. */
export function measure(type: Type): Measures {
  if (type.kind === "record") return type;
  if (type.kind === "choice") {
    const depth = type.cases.reduce((max, { body }) => Math.max(max, body.depth), 0);
    return { minBytes: 0, elements: 0, depth };
  }
  if (type.kind !== "array") return { minBytes: type.size ?? 1, elements: 1, depth: 0 };
  const { minBytes, elements, depth } = measure(type.element);
  const length = typeof type.length === "number" ? type.length : 0;
  const bytes = type.prefix ? measure(type.prefix).minBytes : minBytes * length;
  if (unitOf(type.element)) return { minBytes: bytes, elements: 1, depth: 0 };
  return { minBytes: bytes, elements: 1 + elements * length, depth: depth + 1 };
}

/** The fields that a member gives to its record: itself or, if it has no name, those inside it. */
export function fieldsOf({ name, type }: Pick<Member, "name" | "type">): ReadonlyMap<string, Type> {
  if (name !== undefined) return new Map([[name, type]]);
  if (type.kind === "choice") return new Map(type.cases.flatMap(({ body }) => [...body.fields]));
  return type.kind === "record" ? type.fields : new Map();
}

/** Whether a type has an array that takes all the bytes that are left. */
export function hasOpenArray(type: Type, seen: Set<Type> = new Set()): boolean {
  if (type.size !== undefined || seen.has(type)) return false;
  seen.add(type);
  if (type.kind === "array") return type.length === "rest" || hasOpenArray(type.element, seen);
  if (type.kind === "choice") return type.cases.some(({ body }) => hasOpenArray(body, seen));
  return type.kind === "record" && type.members.some((member) => hasOpenArray(member.type, seen));
}

/** The case for a value of the subject, if there is one. */
export function caseFor({ cases }: ChoiceType, value: bigint): Case | undefined {
  return cases.find(({ labels }) => labels?.includes(value)) ?? cases.find(({ labels }) => !labels);
}

/** The path of a field inside `parent`. */
export function childPath(parent: string, name: string | undefined): string {
  return parent && name ? `${parent}.${name}` : name ?? parent;
}
