/** C's integer expressions: constants, `#if` conditions, and array lengths that name earlier fields. */

import { DataError, UsageError } from "../../../core/errors.ts";
import { unescape } from "../../../core/escape.ts";
import type { Expression, Reference, Type } from "../types.ts";
import type { Cursor } from "./cursor.ts";
import type { Token } from "./tokens.ts";

/** What names mean where an expression stands. */
export interface Names {
  /** Undefined for a name that may be a field. */
  constant(name: string): bigint | undefined;
  /** Reads a type, if one stands next. */
  type(): Type | undefined;
  /** The error for a name that had to be a constant. */
  unknown(reference: Reference): UsageError;
}

type Evaluate = Expression["evaluate"];
type Operator = (a: bigint, b: bigint) => bigint | boolean;

function divisor(value: bigint): bigint {
  if (value === 0n) throw new DataError("invalid", "Division by zero");
  return value;
}

/** Loosest first. Shifts are kept short, so that no field can ask for a huge number. */
const LEVELS: Record<string, Operator>[] = [
  { "||": (a, b) => a !== 0n || b !== 0n },
  { "&&": (a, b) => a !== 0n && b !== 0n },
  { "|": (a, b) => a | b },
  { "^": (a, b) => a ^ b },
  { "&": (a, b) => a & b },
  { "==": (a, b) => a === b, "!=": (a, b) => a !== b },
  { "<": (a, b) => a < b, ">": (a, b) => a > b, "<=": (a, b) => a <= b, ">=": (a, b) => a >= b },
  { "<<": (a, b) => a << (b & 127n), ">>": (a, b) => a >> (b & 127n) },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "*": (a, b) => a * b, "/": (a, b) => a / divisor(b), "%": (a, b) => a % divisor(b) },
];
const BINARY = new Map(
  LEVELS.flatMap((operators, level) =>
    Object.entries(operators).map(([mark, run]) => [mark, { level, run }])
  ),
);
const UNARY = new Map<string, (a: bigint) => bigint>([
  ["-", (a) => -a],
  ["+", (a) => a],
  ["~", (a) => ~a],
  ["!", (a) => BigInt(a === 0n)],
]);

function literal({ kind, text, place }: Token): bigint {
  if (kind === "quoted" && text[0] === "'") {
    const bytes = unescape(text.slice(1, -1), { ...place, at: place.at + 1 });
    return bytes.reduce((value, byte) => value << 8n | BigInt(byte), 0n);
  }
  const digits = /^(0x[\da-f]{1,32}|0b[01]{1,128}|0[0-7]{0,43}|[1-9]\d{0,38})(?:[ulz]{0,3}|u?i\d+)$/i
    .exec(text.replaceAll("'", ""))?.[1];
  if (digits === undefined) throw new UsageError(`Expected a whole number, not ${text}`, place);
  return BigInt(digits.replace(/^0(?=\d)/, "0o"));
}

function cast(type: Type, operand: Evaluate): Evaluate {
  if (type.kind !== "integer") return operand;
  const wrap = type.signed ? BigInt.asIntN : BigInt.asUintN;
  return (field) => wrap(type.size * 8, operand(field));
}

class ExpressionParser {
  readonly references: Reference[] = [];

  constructor(readonly cursor: Cursor, readonly names: Names) {}

  conditional(): Evaluate {
    const test = this.binary(0);
    if (!this.cursor.accept("?")) return test;
    return this.cursor.nested(() => {
      const yes = this.conditional();
      this.cursor.expect(":");
      const no = this.conditional();
      return (field) => test(field) ? yes(field) : no(field);
    });
  }

  /** Operands joined by operators of level `loosest` or tighter. */
  binary(loosest: number): Evaluate {
    const first = this.#unary();
    const rest: [Operator, Evaluate][] = [];
    for (let next; (next = BINARY.get(this.cursor.peek().text)) && next.level >= loosest;) {
      this.cursor.next();
      const { run, level } = next;
      rest.push([run, this.cursor.nested(() => this.binary(level + 1))]);
    }
    if (rest.length === 0) return first;
    return (field) =>
      rest.reduce((a, [run, b]) => BigInt.asIntN(256, BigInt(run(a, b(field)))), first(field));
  }

  #unary(): Evaluate {
    const { cursor } = this;
    return cursor.nested(() => {
      const operator = UNARY.get(cursor.peek().text);
      if (operator === undefined) return this.#primary();
      cursor.next();
      const operand = this.#unary();
      return (field) => operator(operand(field));
    });
  }

  #primary(): Evaluate {
    const { cursor } = this;
    const token = cursor.peek();
    if (token.kind === "number" || token.kind === "quoted") {
      const value = literal(cursor.next());
      return () => value;
    }
    if (cursor.accept("sizeof", "alignof", "_Alignof", "__alignof__")) {
      const { name, size, align } = this.#typeBetween("(", ")");
      if (size === undefined) throw new UsageError(`${name} has no fixed size`, token.place);
      return () => BigInt(token.text === "sizeof" ? size : align);
    }
    if (cursor.accept("static_cast")) return cast(this.#typeBetween("<", ">"), this.#unary());
    if (!cursor.accept("(")) return this.#name();
    const type = this.names.type();
    const inner = type ?? this.conditional();
    cursor.expect(")");
    return typeof inner === "function" ? inner : cast(inner, this.#unary());
  }

  #typeBetween(opener: string, closer: string): Type {
    this.cursor.expect(opener);
    const type = this.names.type();
    if (type === undefined) throw this.cursor.expected("a known type");
    this.cursor.expect(closer);
    return type;
  }

  #name(): Evaluate {
    const { cursor } = this;
    const { place } = cursor.peek();
    const name = cursor.name("a number or a name");
    const value = name === "true" ? 1n : name === "false" ? 0n : this.names.constant(name);
    if (value !== undefined) return () => value;
    const reference: Reference = { path: [name], place };
    while (cursor.sees(".", "->", "[")) {
      if (cursor.next().text !== "[") reference.path.push(cursor.name("the name of a field"));
      else {
        reference.path.push(Number(parseConstant(cursor, this.names)));
        cursor.expect("]");
      }
    }
    this.references.push(reference);
    return (field) => field(reference);
  }
}

/** Parses an expression. In a template's arguments, `>` ends it. */
export function parseExpression(cursor: Cursor, names: Names, inTemplate = false): Expression {
  const start = cursor.at;
  const parser = new ExpressionParser(cursor, names);
  const evaluate = inTemplate ? parser.binary(BINARY.get("<<")!.level) : parser.conditional();
  const text = cursor.tokens.slice(start, cursor.at).map(({ text }) => text).join("");
  return { text, references: parser.references, evaluate };
}

/** The value of an expression that must name no field. It has just been read from `cursor`. */
export function constantOf(expression: Expression, cursor: Cursor, names: Names): bigint {
  try {
    return expression.evaluate((reference) => {
      throw names.unknown(reference);
    });
  } catch (error) {
    throw error instanceof DataError ? new UsageError(error.message, cursor.peek(-1).place) : error;
  }
}

/** Parses a constant expression, and gives its value. */
export function parseConstant(cursor: Cursor, names: Names): bigint {
  return constantOf(parseExpression(cursor, names), cursor, names);
}
