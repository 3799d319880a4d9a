/**
 * One .proto file, parsed by protobufjs, with the places of its words.
 *
 * protobufjs is the one well-kept library that reads .proto text; `@bufbuild/protobuf` needs protoc's output.
 * Only its parser is used: its decoder keeps no offsets, and its lookup of names is looser than protoc's.
 */

import library from "protobufjs";
import { messageOf, type Place, UsageError } from "../../../core/errors.ts";

export { library };

/** A comment, a string, a sign, a word, or what opens a string or a comment that is never closed. */
const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\*|(?:[^\s{}=;:[\],'"()<>/]|\/(?![/*]))+|\S/g;

const UNEXPECTED_END = 'The file ends inside a declaration; is a "}" or a ";" missing?';

interface ProtoToken {
  word: string;
  at: number;
}

/** A parsed file. */
export class ProtoSource {
  readonly path: string;
  /** `proto2`, which is also the syntax of a file that names none, `proto3`, or the year of an edition. */
  readonly syntax: string;
  readonly root: library.Root;
  readonly imports: readonly string[];
  readonly weakImports: readonly string[];

  readonly #text: string;
  readonly #tokens: ProtoToken[] = [];

  /** Throws a UsageError that points at the mistake. */
  constructor({ text, path }: { text: string; path: string }) {
    this.path = path;
    this.#text = text;
    for (const { 0: word, index: at } of text.matchAll(TOKEN)) {
      if (word === "/*" || word === '"' || word === "'") {
        throw new UsageError(
          `This ${word === "/*" ? "comment" : "string"} is never closed`,
          this.#place({ word, at }),
        );
      }
      if (!/^\/[/*]/.test(word)) this.#tokens.push({ word, at });
    }
    const [first, , version] = this.#tokens;
    this.syntax = version && ["syntax", "edition"].includes(first.word)
      ? version.word.slice(1, -1)
      : "proto2";
    const parsed = this.#parse(this.#tokens.length);
    if (typeof parsed === "string") throw this.#locate(parsed);
    this.root = parsed.root;
    this.imports = parsed.imports ?? [];
    this.weakImports = parsed.weakImports ?? [];
  }

  /** Whether it uses or declares options of its own, which is all that some imports are for. */
  get hasCustomOptions(): boolean {
    return this.#tokens.some(({ word }, index) => {
      const next = this.#tokens[index + 1]?.word ?? "";
      return word === "extend"
        ? next.endsWith("Options")
        : next === "(" && ["option", "[", ","].includes(word);
    });
  }

  /** An error that points at the first occurrence of these words in a row, or failing that, of the first word. */
  error(message: string, ...words: string[]): UsageError {
    const token = this.#tokens[this.#find(...words)] ?? this.#tokens[this.#find(words[0])];
    return new UsageError(message, this.#place(token ?? { word: "", at: 0 }));
  }

  #find(...words: string[]): number {
    const unquoted = (index: number) => this.#tokens[index]?.word.replace(/^["']|["']$/g, "");
    return this.#tokens.findIndex((_, start) =>
      words.every((word, index) => unquoted(start + index) === word)
    );
  }

  #place({ word, at }: ProtoToken): Place {
    return { text: this.#text, at, length: Math.max(word.length, 1), file: this.path };
  }

  /** Parses the first tokens. A string result is the library's error message. */
  #parse(count: number): library.IParserResult | string {
    try {
      return library.parse(this.#tokens.slice(0, count).map(({ word }) => word).join(" "), {
        keepCase: true,
      });
    } catch (error) {
      return /end of input|properties of null/.test(messageOf(error)) ? UNEXPECTED_END : messageOf(error);
    }
  }

  /**
   * The library gives no column, and for some mistakes no line, so find the shortest prefix that gives the
   * same error.
   */
  #locate(libraryError: string): UsageError {
    const tokens = this.#tokens;
    if (libraryError === UNEXPECTED_END || (libraryError.includes("'null'") && this.#find("null") < 0)) {
      return new UsageError(UNEXPECTED_END, this.#place(tokens.at(-1)!));
    }
    let [low, high] = [1, tokens.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#parse(middle) === libraryError) high = middle;
      else low = middle + 1;
    }
    // A clash is noticed only at the end of the declaration, so go back to the word that it names.
    const [, name, number] = /'(.*?)'|\bid (-?\d+)/.exec(libraryError) ?? [];
    const culprit = tokens.slice(0, low).findLast(({ word }) => word === (name ?? number)) ?? tokens[low - 1];
    return new UsageError(this.#reword(libraryError, culprit.word), this.#place(culprit));
  }

  #reword(libraryError: string, word: string): string {
    if (libraryError === "field must be a Field") {
      return "A group inside a oneof cannot be read; leave the oneof out";
    }
    const [, kind, expected] = /^illegal (.*?) '.*?'(?:, '(.*)' expected)?'? \(line/.exec(libraryError) ?? [];
    if (kind === undefined) {
      return libraryError[0].toUpperCase() + libraryError.slice(1).replace(/ in (Type|Enum) \.?/, " in ");
    }
    const found = /^["']/.test(word) ? `the string ${word}` : `"${word}"`;
    if (expected !== undefined) return `Expected "${expected}", not ${found}`;
    if (kind !== "token") return `Expected a valid ${kind === "id" ? "number" : kind}, not ${found}`;
    const advice = this.syntax === "proto2"
      ? '; without syntax = "proto3", a field begins with optional, required or repeated'
      : "";
    return `Did not expect ${found}${advice}`;
  }
}
