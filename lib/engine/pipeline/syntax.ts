/**
 * Parses `stage | stage(argument, key=value) | ...`. An argument may itself be a pipeline, one level deep. `#` begins a
 * comment, and line breaks are white space.
 */

import { lenientText, utf8 } from "../../core/bytes.ts";
import { type Place, UsageError } from "../../core/errors.ts";
import { unescape } from "../../core/escape.ts";
import type { Argument, Call } from "../stage/params.ts";

const SPACE = /(?:\s|#.*)*/y;
const WORD = /[^\s,()|="'#\u2018-\u201d][^\s,()|="']*/y;
const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/sy;

class Parser {
  #at = 0;
  /** Where the last token ended. */
  #end = 0;
  #isNested = false;

  constructor(readonly text: string, readonly file?: string) {
    this.#skipSpace();
  }

  pipeline(): Call[] {
    const calls = this.#calls();
    if (this.#at < this.text.length) throw this.#expected('"|" between stages');
    return calls;
  }

  #calls(): Call[] {
    const calls = [this.#call()];
    while (this.#accept("|")) calls.push(this.#call());
    return calls;
  }

  #call(): Call {
    const start = this.#at;
    const name = this.#match(WORD);
    if (name === undefined) throw this.#expected("the name of a stage");
    const place = this.#placeFrom(start);
    const args: Argument[] = [];
    if (this.#accept("(")) {
      while (!this.#accept(")")) {
        args.push(this.#argument());
        if (this.#accept(",") || this.text[this.#at] === ")") continue;
        const error = this.#expected('"," or ")"');
        if (/\w/.test(this.text[this.#at] ?? "")) error.message += "; a value with spaces needs quotes";
        throw error;
      }
    }
    return { name, args, place, text: this.text.slice(start, this.#end) };
  }

  #argument(): Argument {
    const start = this.#at;
    const first = this.#value();
    if (first.quoted) return first;
    if (this.#accept("=")) return { ...this.#value(), key: first.text, place: this.#placeFrom(start) };
    const beginsPipeline = /^[a-z]\w*$/.test(first.text) && /[(|]/.test(this.text[this.#at] ?? "");
    return beginsPipeline && !this.#isNested ? this.#nestedPipeline(start) : first;
  }

  /** A pipeline as an argument, which is then its text. */
  #nestedPipeline(start: number): Argument {
    this.#at = start;
    this.#isNested = true;
    this.#calls();
    this.#isNested = false;
    const text = this.text.slice(start, this.#end);
    return { text, bytes: utf8(text), quoted: true, place: this.#placeFrom(start) };
  }

  #value(): Argument {
    const start = this.#at;
    const quoted = this.#match(QUOTED);
    if (quoted !== undefined) {
      const bytes = unescape(quoted.slice(1, -1), this.#placeFrom(start + 1));
      return { text: lenientText(bytes), bytes, quoted: true, place: this.#placeFrom(start) };
    }
    const word = this.#match(WORD);
    if (word !== undefined) {
      return { text: word, bytes: utf8(word), quoted: false, place: this.#placeFrom(start) };
    }
    const next = this.text[start] ?? "";
    if (/["']/.test(next)) throw this.#expected("a closing quote for the string that begins");
    throw this.#expected(/[\u2018-\u201d]/.test(next) ? 'a straight quote (")' : "a word or a quoted string");
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const token = pattern.exec(this.text)?.[0];
    if (token !== undefined) this.#advance(token.length);
    return token;
  }

  #accept(symbol: string): boolean {
    const found = this.text[this.#at] === symbol;
    if (found) this.#advance(1);
    return found;
  }

  #advance(length: number): void {
    this.#end = this.#at += length;
    this.#skipSpace();
  }

  #skipSpace(): void {
    SPACE.lastIndex = this.#at;
    this.#at += SPACE.exec(this.text)![0].length;
  }

  #placeFrom(at: number): Place {
    return { text: this.text, file: this.file, at, length: this.#end - at };
  }

  #expected(what: string): UsageError {
    const ended = this.#at >= this.text.length;
    const place = { text: this.text, file: this.file, at: ended ? this.#end : this.#at };
    return new UsageError(`Expected ${what} ${ended ? "at the end" : "here"}`, place);
  }
}

/** The calls of a pipeline, in order. `file` is where the text came from, for errors. */
export function parsePipeline(text: string, file?: string): Call[] {
  return new Parser(text, file).pipeline();
}
