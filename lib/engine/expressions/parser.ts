/** The grammar of expressions. From loosest to tightest: `||`, `&&`, `!`, one comparison. */

import { UsageError } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import type { Path } from "../../core/path.ts";
import { didYouMean, nearest } from "../../core/suggest.ts";
import { floatValue, intValue, setField, type Value, type ValueObject } from "../../core/value.ts";
import { MESSAGE_FIELDS, OTHER_FIELDS } from "./fields.ts";
import { type Operator, OPERATORS } from "./operators.ts";
import { Regex } from "./regex.ts";
import { stringOf, type Token, tokenize } from "./tokens.ts";
import { isHexPath, type Operand, type Predicate, type SyntaxTree } from "./tree.ts";

const FIELDS = [...MESSAGE_FIELDS, ...OTHER_FIELDS];
const METHODS = ["contains", "startsWith", "endsWith", "matches"];
const CONSTANTS = new Map<string, Value>([["true", true], ["false", false], ["null", null]]);
const OPERATOR_ALIASES = new Map([["===", "=="], ["!==", "!="], ["includes", "contains"], ["=~", "matches"], [
  "~",
  "matches",
]]);
const PYTHON_WORDS = new Map([
  ["and", "&&"],
  ["or", "||"],
  ["not", "!"],
  ["True", "true"],
  ["False", "false"],
  [
    "None",
    "null",
  ],
]);

function operatorOf(word: string): Operator | "matches" | "!~" | undefined {
  const name = OPERATOR_ALIASES.get(word) ?? word;
  return name === "matches" || name === "!~"
    ? name
    : Object.hasOwn(OPERATORS, name)
    ? name as Operator
    : undefined;
}

function numberOf(text: string): Value {
  const [, minus, digits] = /^(-?)(0x.*|\d+)$/i.exec(text) ?? [];
  return digits ? intValue(minus ? -BigInt(digits) : BigInt(digits)) : floatValue(Number(text));
}

function pythonWordAdvice(word: string): string | undefined {
  return PYTHON_WORDS.has(word) ? `; write ${PYTHON_WORDS.get(word)} for "${word}"` : undefined;
}

class Parser {
  /** Every path that has been read. */
  readonly paths: Path[] = [];
  readonly #tokens: Token[];
  #at = 0;
  #depth = 0;

  constructor(text: string) {
    this.#tokens = tokenize(text);
  }

  get #next(): Token {
    return this.#tokens[this.#at];
  }

  parse(): SyntaxTree {
    const tree = this.#or();
    if (this.#next.kind === "end") return tree;
    throw this.#expected("an operator such as ==, contains or &&", didYouMean(this.#next.text, METHODS));
  }

  #or(): SyntaxTree {
    return this.#joined("any", "||", () => this.#joined("all", "&&", () => this.#unary()));
  }

  #joined(kind: "all" | "any", symbol: string, part: () => SyntaxTree): SyntaxTree {
    const parts = [part()];
    while (this.#accept(symbol)) parts.push(part());
    return parts.length === 1 ? parts[0] : { kind, parts };
  }

  #unary(): SyntaxTree {
    if (this.#accept("!")) return { kind: "not", part: this.#nested(() => this.#unary()) };
    return this.#accept("(") ? this.#inParentheses(() => this.#or()) : this.#method() ?? this.#predicate();
  }

  /** A method call such as `hex.startsWith("16")`. The method's name is the last step of the path token. */
  #method(): Predicate | undefined {
    const token = this.#next;
    if (!token.path || token.path.length < 2 || this.#tokens[this.#at + 1].text !== "(") return undefined;
    const name = String(token.path.at(-1));
    const operator = operatorOf(name);
    if (operator === undefined) {
      const advice = didYouMean(name, METHODS, `; there are ${METHODS.join(", ")}`);
      throw new UsageError(`Unknown method "${name}"${advice}`, token.place);
    }
    this.#at += 2;
    const left = this.#path({ ...token, path: token.path.slice(0, -1) }, "left");
    return this.#inParentheses(() => this.#comparison(left, operator));
  }

  #predicate(): Predicate {
    const first = this.#next;
    const left = this.#operand("left");
    const operator = operatorOf(this.#next.text);
    if (operator !== undefined) {
      this.#at++;
      return this.#comparison(left, operator);
    }
    if (left.path || typeof left.value === "boolean") return { kind: "truth", left };
    throw new UsageError(
      "A value alone tests nothing; write value == or text contains before it",
      first.place,
    );
  }

  #comparison(left: Operand, operator: Operator | "matches" | "!~"): Predicate {
    if (operator === "matches" || operator === "!~") {
      return { kind: "match", left, regex: this.#regex(), wanted: operator === "matches" };
    }
    const digits = isHexPath(left.path) && this.#next.kind !== "path";
    return {
      kind: "compare",
      left,
      operator,
      right: digits ? { value: this.#hexDigits() } : this.#operand("right"),
    };
  }

  #operand(side: "left" | "right"): Operand {
    const { kind, text } = this.#next;
    if (kind !== "path" || CONSTANTS.has(text)) return { value: this.#literal() };
    return this.#path(this.#tokens[this.#at++], side);
  }

  #path({ path, text, place }: Token, side: "left" | "right"): Operand {
    const name = String(path![0]);
    // Each problem code has extra fields of its own, so after a test of `code` an unknown name may be one of them.
    const detail = side === "left" && this.paths.some(([first]) => first === "code") &&
      !nearest(name, FIELDS);
    if (FIELDS.includes(name) || detail) {
      this.paths.push(path!);
      return { path: path! };
    }
    const quote = `; for text, write "${text}" in quotes that the shell leaves alone`;
    const inside = `; for a field of the message, write value.${text.replace(/^\./, "")}`;
    const dotted = text.startsWith(".");
    const advice = pythonWordAdvice(name) ??
      (side === "right" && path!.length === 1 ? quote : dotted ? inside : didYouMean(name, FIELDS, inside));
    throw new UsageError(`A record has no field "${name}"${advice}`, {
      ...place,
      length: name.length + Number(dotted),
    });
  }

  #literal(): Value {
    if (this.#accept("[")) return this.#list("]", () => this.#literal());
    if (this.#accept("{")) return this.#object();
    const token = this.#next;
    const value = token.kind === "number"
      ? numberOf(token.text)
      : token.kind === "string"
      ? stringOf(token)
      : CONSTANTS.get(token.text);
    if (value === undefined) {
      const advice = token.kind === "regex" ? '; a regular expression follows "matches"' : "";
      throw this.#expected(token.kind === "path" ? "a value" : "a path or a value", advice);
    }
    this.#at++;
    return value;
  }

  #object(): ValueObject {
    const object: ValueObject = {};
    this.#list("}", () => {
      const name = this.#next;
      if (name.kind === "punctuation" || name.kind === "end") throw this.#expected("the name of a field");
      this.#at++;
      this.#require(":");
      setField(object, name.kind === "string" ? stringOf(name) : name.text, this.#literal());
    });
    return object;
  }

  /** Reads bytes such as `"16 FE FD"` or `0x16fefd`, and gives lower-case digits, as records have them. */
  #hexDigits(): string {
    const { kind, text } = this.#next;
    const digits = text.replace(/0x|\\x|["'\s:-]/gi, "").toLowerCase();
    if ((kind !== "string" && !/^0x/i.test(text)) || /[^\da-f]/.test(digits)) {
      throw this.#expected('hex digits such as "16 fe fd"', "; to compare characters, use text");
    }
    this.#at++;
    return digits;
  }

  #regex(): Regex {
    const { kind, text, place } = this.#next;
    if (kind !== "regex" && kind !== "string") throw this.#expected("a regular expression such as /^OK/");
    this.#at++;
    const end = text.lastIndexOf(text[0]);
    // In quotes, both "\d" and "\\d" mean a digit.
    const source = kind === "regex" ? text.slice(1, end) : text.slice(1, end).replaceAll("\\\\", "\\");
    try {
      return new Regex(source, text.slice(end + 1));
    } catch (error) {
      if (error instanceof UsageError) error.place = place;
      throw error;
    }
  }

  #list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.#accept(close)) {
      items.push(this.#nested(item));
      if (!this.#accept(",") && this.#next.text !== close) throw this.#expected(`"," or "${close}"`);
    }
    return items;
  }

  /** Parses what follows an opening parenthesis, and the closing one. */
  #inParentheses<T>(inside: () => T): T {
    const result = this.#nested(inside);
    this.#require(")");
    return result;
  }

  #nested<T>(inside: () => T): T {
    if (++this.#depth > LIMITS.depth.default) {
      throw new UsageError(`The expression nests over ${LIMITS.depth.default} levels`, this.#next.place);
    }
    const result = inside();
    this.#depth--;
    return result;
  }

  #accept(symbol: string): boolean {
    const found = this.#next.text === symbol;
    if (found) this.#at++;
    return found;
  }

  #require(symbol: string): void {
    if (!this.#accept(symbol)) throw this.#expected(`"${symbol}"`);
  }

  #expected(what: string, advice = ""): UsageError {
    const { kind, text, place } = this.#next;
    return new UsageError(
      `Expected ${what} ${kind === "end" ? "at the end" : "here"}${pythonWordAdvice(text) ?? advice}`,
      place,
    );
  }
}

/** The tree of an expression, and the paths in it. Throws a UsageError with a place. */
export function parseTree(text: string): { tree: SyntaxTree; paths: Path[] } {
  const parser = new Parser(text);
  return { tree: parser.parse(), paths: parser.paths };
}
