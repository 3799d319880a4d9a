/** Reads through a list of tokens, with look-ahead. */

import { UsageError } from "../../../core/errors.ts";
import { type Limits, overLimit } from "../../../core/limits.ts";
import type { CToken } from "./tokens.ts";

const CLOSERS: ReadonlyMap<string, string> = new Map([["(", ")"], ["[", "]"], ["{", "}"], ["<", ">"]]);

/** Reads tokens in order. Past the last one, every read gives an `end` token. */
export class TokenStream {
  /** The index of the next token. */
  at = 0;
  #depth = 0;
  readonly #end: CToken;

  constructor(readonly tokens: readonly CToken[], readonly limits: Limits) {
    const last = tokens.at(-1)?.place ?? { text: "", at: 0 };
    const place = { ...last, at: last.at + (last.length ?? 0), length: 1 };
    this.#end = { kind: "end", text: "", place, startsLine: true };
  }

  get ended(): boolean {
    return this.at >= this.tokens.length;
  }

  peek(ahead = 0): CToken {
    return this.tokens[this.at + ahead] ?? this.#end;
  }

  next(): CToken {
    return this.ended ? this.#end : this.tokens[this.at++];
  }

  /** Whether the next token is one of these. */
  sees(...texts: string[]): boolean {
    return texts.includes(this.peek().text);
  }

  /** Reads the next token if it is one of these. */
  accept(...texts: string[]): boolean {
    const found = this.sees(...texts);
    if (found) this.at++;
    return found;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.expected(`"${text}"`);
  }

  /** Reads a name such as `a` or `a::b`. */
  name(what: string): string {
    const parts: string[] = [];
    this.accept("::");
    do {
      if (this.peek().kind !== "word") throw this.expected(what);
      parts.push(this.next().text);
    } while (this.peek(1).kind === "word" && this.accept("::"));
    return parts.join("::");
  }

  /** Skips one token; or, at an opening bracket, everything through the matching closing bracket. */
  skip(): void {
    const { text: opener, place } = this.next();
    const closer = CLOSERS.get(opener);
    for (let depth = closer ? 1 : 0; depth > 0;) {
      if (this.ended) throw new UsageError(`This "${opener}" is never closed`, place);
      const { text } = this.next();
      if (text === opener) depth++;
      else if (text === closer) depth--;
      else if (text === ">>" && closer === ">") depth -= 2;
    }
  }

  /** Skips to the next of these tokens that is outside any brackets. */
  skipTo(...texts: string[]): void {
    while (!this.ended && !this.sees(...texts)) {
      if (!this.accept("<")) this.skip();
    }
  }

  /** Runs a recursive step of the parser, under the limit on depth. */
  nested<T>(parse: () => T): T {
    try {
      if (++this.#depth > this.limits.depth) throw this.tooDeep();
      return parse();
    } finally {
      this.#depth--;
    }
  }

  /** Returns the result of `parse`; or, if that throws a UsageError, backtracks and returns undefined. */
  attempt<T>(parse: () => T): T | undefined {
    const start = this.at;
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.at = start;
    }
  }

  tooDeep(): UsageError {
    return new UsageError(overLimit("The nesting here", this.limits, "depth").message, this.peek().place);
  }

  expected(what: string): UsageError {
    const { text, place } = this.peek();
    return new UsageError(`Expected ${what}${this.ended ? " at the end" : `, not "${text}"`}`, place);
  }
}
