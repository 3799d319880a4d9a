/** C's integer expressions: constants, `#if` conditions, and array lengths that name earlier fields. */

import { DataError, UsageError } from "../../../core/errors.ts";
import { unescape } from "../../../core/escape.ts";
import { wrapToBits } from "../../big_integers.ts";
import type { CExpression, Reference, Type } from "../types.ts";
import type { TokenStream } from "./token_stream.ts";
import type { CToken } from "./tokens.ts";

/** What names mean where an expression stands. */
export interface NameResolver {
  /** Undefined for a name that may be a field. */
  constant(name: string): bigint | undefined;
  /** Reads a type, if one stands next. */
  type(): Type | undefined;
  /** The error for a name that had to be a constant. */
  unknown(reference: Reference): UsageError;
}

type Evaluate = CExpression["evaluate"];
type Operator = (a: bigint, b: bigint) => bigint | boolean;

function divisor(value: bigint): bigint {
  if (value === 0n) throw new DataError("invalid", "Division by zero");
  return value;
}

/** The binary operators, lowest precedence first. Shifts are kept short, so that no field can ask for a huge number. */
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

/** Whether an operator's left side decides its result. The right side may then name a missing field, or divide by zero. */
function shortCircuits(mark: string, left: bigint): boolean {
  return mark === (left === 0n ? "&&" : "||");
}

function literal({ kind, text, place }: CToken): bigint {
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
  return (field) => wrapToBits(operand(field), type.size * 8, type.signed);
}

class ExpressionParser {
  readonly references: Reference[] = [];

  constructor(readonly stream: TokenStream, readonly names: NameResolver) {}

  conditional(): Evaluate {
    const test = this.binary(0);
    if (!this.stream.accept("?")) return test;
    return this.stream.nested(() => {
      const yes = this.conditional();
      this.stream.expect(":");
      const no = this.conditional();
      return (field) => test(field) ? yes(field) : no(field);
    });
  }

  /** Operands joined by operators of level `minLevel` or higher. */
  binary(minLevel: number): Evaluate {
    const first = this.#unary();
    const rest: { mark: string; run: Operator; right: Evaluate }[] = [];
    for (let next; (next = BINARY.get(this.stream.peek().text)) && next.level >= minLevel;) {
      const { text: mark } = this.stream.next();
      const { run, level } = next;
      rest.push({ mark, run, right: this.stream.nested(() => this.binary(level + 1)) });
    }
    if (rest.length === 0) return first;
    return (field) =>
      rest.reduce((left, { mark, run, right }) => {
        if (shortCircuits(mark, left)) return BigInt(left !== 0n);
        return BigInt.asIntN(256, BigInt(run(left, right(field))));
      }, first(field));
  }

  #unary(): Evaluate {
    const { stream } = this;
    return stream.nested(() => {
      const operator = UNARY.get(stream.peek().text);
      if (operator === undefined) return this.#primary();
      stream.next();
      const operand = this.#unary();
      return (field) => operator(operand(field));
    });
  }

  #primary(): Evaluate {
    const { stream } = this;
    const token = stream.peek();
    if (token.kind === "number" || token.kind === "quoted") {
      const value = literal(stream.next());
      return () => value;
    }
    if (stream.accept("sizeof", "alignof", "_Alignof", "__alignof__")) {
      const { name, size, align } = this.#typeBetween("(", ")");
      if (size === undefined) throw new UsageError(`${name} has no fixed size`, token.place);
      return () => BigInt(token.text === "sizeof" ? size : align);
    }
    if (stream.accept("static_cast")) return cast(this.#typeBetween("<", ">"), this.#unary());
    if (!stream.accept("(")) return this.#name();
    const type = this.names.type();
    const inner = type ?? this.conditional();
    stream.expect(")");
    return typeof inner === "function" ? inner : cast(inner, this.#unary());
  }

  #typeBetween(opener: string, closer: string): Type {
    this.stream.expect(opener);
    const type = this.names.type();
    if (type === undefined) throw this.stream.expected("a known type");
    this.stream.expect(closer);
    return type;
  }

  #name(): Evaluate {
    const { stream } = this;
    const { place } = stream.peek();
    const name = stream.name("a number or a name");
    const value = name === "true" ? 1n : name === "false" ? 0n : this.names.constant(name);
    if (value !== undefined) return () => value;
    const reference: Reference = { path: [name], place };
    while (stream.sees(".", "->", "[")) {
      if (stream.next().text !== "[") reference.path.push(stream.name("the name of a field"));
      else {
        reference.path.push(Number(parseConstant(stream, this.names)));
        stream.expect("]");
      }
    }
    this.references.push(reference);
    return (field) => field(reference);
  }
}

/** Parses an expression. In a template's arguments, `>` ends it. */
export function parseExpression(stream: TokenStream, names: NameResolver, inTemplate = false): CExpression {
  const start = stream.at;
  const parser = new ExpressionParser(stream, names);
  const evaluate = inTemplate ? parser.binary(BINARY.get("<<")!.level) : parser.conditional();
  const text = stream.tokens.slice(start, stream.at).map(({ text }) => text).join("");
  return { text, references: parser.references, evaluate };
}

/** The value of an expression that must name no field. It has just been read from `stream`. */
export function constantOf(expression: CExpression, stream: TokenStream, names: NameResolver): bigint {
  try {
    return expression.evaluate((reference) => {
      throw names.unknown(reference);
    });
  } catch (error) {
    throw error instanceof DataError ? new UsageError(error.message, stream.peek(-1).place) : error;
  }
}

/** Parses a constant expression, and gives its value. */
export function parseConstant(stream: TokenStream, names: NameResolver): bigint {
  return constantOf(parseExpression(stream, names), stream, names);
}
