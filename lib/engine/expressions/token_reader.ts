/** A parser's place among the tokens of an expression. */

import { UsageError } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import { type Token, tokenize } from "./tokens.ts";

const PYTHON_WORDS = new Map(
  Object.entries({ and: "&&", or: "||", not: "!", True: "true", False: "false", None: "null" }),
);

/** The end of an error message, for a word that Python has and this language spells differently. */
export function pythonWordAdvice(word: string): string | undefined {
  return PYTHON_WORDS.has(word) ? `; write ${PYTHON_WORDS.get(word)} for "${word}"` : undefined;
}

export class TokenReader {
  readonly #tokens: Token[];
  #at = 0;
  #depth = 0;

  constructor(text: string) {
    this.#tokens = tokenize(text);
  }

  get next(): Token {
    return this.#tokens[this.#at];
  }

  /** The token after the next, which must not be the end. */
  get second(): Token {
    return this.#tokens[this.#at + 1];
  }

  /** The token after the parenthesis that closes the next one, if that is closed. */
  afterParentheses(): Token | undefined {
    for (let at = this.#at, depth = 0; at < this.#tokens.length; at++) {
      const { text } = this.#tokens[at];
      if (text === "(") depth++;
      else if (text === ")" && --depth === 0) return this.#tokens[at + 1];
    }
  }

  take(): Token {
    return this.#tokens[this.#at++];
  }

  accept(symbol: string): boolean {
    const found = this.next.text === symbol;
    if (found) this.#at++;
    return found;
  }

  require(symbol: string): void {
    if (!this.accept(symbol)) throw this.expected(`"${symbol}"`);
  }

  /** Parses items with commas between them, up to and including `close`. */
  list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.accept(close)) {
      items.push(this.nested(item));
      if (!this.accept(",") && this.next.text !== close) throw this.expected(`"," or "${close}"`);
    }
    return items;
  }

  /** Parses what follows an opening parenthesis, and the closing one. */
  inParentheses<T>(inside: () => T): T {
    const result = this.nested(inside);
    this.require(")");
    return result;
  }

  nested<T>(inside: () => T): T {
    if (++this.#depth > LIMITS.depth.default) {
      throw new UsageError(`The expression nests over ${LIMITS.depth.default} levels`, this.next.place);
    }
    const result = inside();
    this.#depth--;
    return result;
  }

  expected(what: string, advice = ""): UsageError {
    const { kind, text, place } = this.next;
    return new UsageError(
      `Expected ${what} ${kind === "end" ? "at the end" : "here"}${pythonWordAdvice(text) ?? advice}`,
      place,
    );
  }
}
