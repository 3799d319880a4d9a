/** The grammar of expressions. From loosest to tightest: `||`, `&&`, `!`, one comparison, arithmetic. */

import { UsageError } from "../../core/errors.ts";
import { formatPath, type Path } from "../../core/path.ts";
import { didYouMean, nearest } from "../../core/suggest.ts";
import { ARITHMETIC_LEVELS, type ArithmeticOperator, isArithmetic } from "./arithmetic.ts";
import { FIELD_TYPES, type FieldTypes } from "./field_types.ts";
import { fieldAdvice, MESSAGE_FIELDS, OTHER_FIELDS } from "./fields.ts";
import { CONSTANTS, numberOf, readHexDigits, readLiteral, readRegex, timeOf } from "./literals.ts";
import { arithmeticMistake, comparisonMistake, isOrder, matchMistake, pathMistake } from "./mistakes.ts";
import { type Operator, operatorOf } from "./operators.ts";
import { pythonWordAdvice, TokenReader } from "./token_reader.ts";
import type { Token } from "./tokens.ts";
import { isHexPath, type Operand, type Predicate, type SyntaxTree } from "./tree.ts";

const METHODS = ["contains", "startsWith", "endsWith", "matches"];

/** The comparison that means the same with its sides swapped. */
const MIRRORED: Partial<Record<Operator, Operator>> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

type Side = "left" | "right";

function isTime({ path }: Operand): boolean {
  return path?.length === 1 && path[0] === "time";
}

function refuse(mistake: string | undefined, { place }: Token): void {
  if (mistake !== undefined) throw new UsageError(mistake, place);
}

class Parser {
  /** Every path that has been read. */
  readonly paths: Path[] = [];
  readonly #tokens: TokenReader;
  readonly #fields: readonly string[];
  readonly #types: FieldTypes;

  constructor(text: string, moreFields: FieldTypes) {
    this.#fields = [...MESSAGE_FIELDS, ...OTHER_FIELDS, ...moreFields.keys()];
    this.#types = new Map([...FIELD_TYPES, ...moreFields]);
    this.#tokens = new TokenReader(text);
  }

  parse(): SyntaxTree {
    const tree = this.#or();
    const { kind, text } = this.#tokens.next;
    if (kind === "end") return tree;
    if (operatorOf(text)) throw this.#tokens.expected("&& or ||", "; write && between two comparisons");
    throw this.#tokens.expected("an operator such as ==, contains or &&", didYouMean(text, METHODS));
  }

  #or(): SyntaxTree {
    return this.#joined("any", "||", () => this.#joined("all", "&&", () => this.#unary()));
  }

  #joined(kind: "all" | "any", symbol: string, part: () => SyntaxTree): SyntaxTree {
    const parts = [part()];
    while (this.#tokens.accept(symbol)) parts.push(part());
    return parts.length === 1 ? parts[0] : { kind, parts };
  }

  #unary(): SyntaxTree {
    const tokens = this.#tokens;
    if (tokens.accept("!")) return { kind: "not", part: tokens.nested(() => this.#unary()) };
    if (tokens.next.text !== "(") return this.#method() ?? this.#predicate();
    // The token after the closing parenthesis tells `(a || b) && c` from `(a & 4) == 4`.
    const after = tokens.afterParentheses()?.text ?? "";
    if (isArithmetic(after) || operatorOf(after)) return this.#predicate();
    tokens.take();
    return tokens.inParentheses(() => this.#or());
  }

  /** A method call such as `hex.startsWith("16")`. The method's name is the last step of the path token. */
  #method(): Predicate | undefined {
    const tokens = this.#tokens;
    const token = tokens.next;
    if (!token.path || token.path.length < 2 || tokens.second.text !== "(") return undefined;
    const name = String(token.path.at(-1));
    const operator = operatorOf(name);
    if (operator === undefined) {
      const advice = didYouMean(name, METHODS, `; there are ${METHODS.join(", ")}`);
      throw new UsageError(`Unknown method "${name}"${advice}`, token.place);
    }
    const left = this.#path({ ...tokens.take(), path: token.path.slice(0, -1) }, "left");
    tokens.require("(");
    return tokens.inParentheses(() => this.#comparison(token, left, operator));
  }

  #predicate(): Predicate {
    const first = this.#tokens.next;
    const pathsBefore = this.paths.length;
    const left = this.#arithmetic("left");
    const operator = operatorOf(this.#tokens.next.text);
    if (operator !== undefined) {
      this.#tokens.take();
      return this.#comparison(first, left, operator);
    }
    // A test of bits may stand alone. Anything else, such as `size >> 1`, is more likely a slip that would nearly always hold.
    if (left.terms && left.terms.at(-1)![0] !== "&") throw this.#tokens.expected("a comparison such as > 0");
    if (this.paths.length > pathsBefore || typeof left.value === "boolean") return { kind: "truth", left };
    throw new UsageError(
      "A value alone tests nothing; write value == or text contains before it",
      first.place,
    );
  }

  /** Reads the right side. `first` is the token with which the left one began. */
  #comparison(first: Token, left: Operand, operator: Operator | "matches" | "!~"): Predicate {
    const tokens = this.#tokens;
    const second = tokens.next;
    if (operator === "matches" || operator === "!~") {
      refuse(matchMistake(left), first);
      return { kind: "match", left, regex: readRegex(tokens), wanted: operator === "matches" };
    }
    const isDigits = isHexPath(left.path) && second.kind !== "path";
    const right = isDigits ? { value: readHexDigits(tokens) } : this.#arithmetic("right");
    if (isOrder(operator) || operator === "==" || operator === "!=") {
      if (isTime(left) && !right.path && right.value !== null) {
        return { kind: "time", left, operator, time: timeOf(right.value, second) };
      }
      if (isTime(right) && !left.path && left.value !== null) {
        return {
          kind: "time",
          left: right,
          operator: MIRRORED[operator] ?? operator,
          time: timeOf(left.value, first),
        };
      }
    }
    refuse(comparisonMistake(left, operator, right), left.value === undefined ? second : first);
    return { kind: "compare", left, operator, right };
  }

  /** An operand, with the operators of this level and the tighter ones. */
  #arithmetic(side: Side, level = 0): Operand {
    if (level === ARITHMETIC_LEVELS.length) return this.#operand(side);
    const tokens = this.#tokens;
    const operators: readonly string[] = ARITHMETIC_LEVELS[level];
    const starts = [tokens.next];
    const terms: [ArithmeticOperator, Operand][] = [["+", this.#arithmetic(side, level + 1)]];
    while (operators.includes(tokens.next.text)) {
      const operator = tokens.take().text as ArithmeticOperator;
      starts.push(tokens.next);
      terms.push([operator, this.#arithmetic(side, level + 1)]);
    }
    if (terms.length === 1) return terms[0][1];
    terms.forEach(([, operand], i) => refuse(arithmeticMistake(operand), starts[i]));
    return { terms };
  }

  #operand(side: Side): Operand {
    const tokens = this.#tokens;
    if (tokens.accept("(")) return tokens.inParentheses(() => this.#arithmetic(side));
    if (tokens.accept("-")) return { terms: [["-", tokens.nested(() => this.#operand(side))]] };
    const { kind, text } = tokens.next;
    if (kind === "number") return numberOf(tokens.take());
    return kind !== "path" || CONSTANTS.has(text)
      ? { value: readLiteral(tokens) }
      : this.#path(tokens.take(), side);
  }

  #path(token: Token, side: Side): Operand {
    const { path = [], text, place } = token;
    const name = String(path[0]);
    // Each problem code has extra fields of its own, so after a test of `code` an unknown name may be one of them.
    const detail = side === "left" && this.paths.some(([first]) => first === "code") &&
      !nearest(name, this.#fields);
    if (this.#fields.includes(name) || detail) {
      refuse(pathMistake(path), token);
      this.paths.push(path);
      return { path, type: this.#types.get(formatPath(path)) };
    }
    const quote = `; for text, write "${text}" in quotes that the shell leaves alone`;
    const advice = pythonWordAdvice(name) ??
      (this.#fields.includes(name.split("-")[0])
        ? "; to subtract, put spaces around the minus sign"
        : undefined) ??
      (side === "right" && path.length === 1 ? quote : fieldAdvice(name, text, this.#fields));
    throw new UsageError(`A record has no field "${name}"${advice}`, {
      ...place,
      length: name.length + Number(text.startsWith(".")),
    });
  }
}

/** The tree of an expression, and the paths in it. Throws a UsageError with a place. */
export function parseTree(text: string, moreFields: FieldTypes): { tree: SyntaxTree; paths: Path[] } {
  const parser = new Parser(text, moreFields);
  return { tree: parser.parse(), paths: parser.paths };
}
