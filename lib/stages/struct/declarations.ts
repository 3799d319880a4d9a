/** All that a header and its includes declare, in C or in C#. */

import type { Limits } from "../../core/limits.ts";
import { type Abi, SYSTEM_STRUCTS } from "./builtins.ts";
import { parserOf } from "./c/declarations.ts";
import { type FailedDeclaration, parseHeader } from "./c/header.ts";
import { missingIncludes } from "./c/hidden.ts";
import type { CParser } from "./c/parser.ts";
import { Preprocessor, type PreprocessorSettings } from "./c/preprocessor.ts";
import { Symbols } from "./c/symbols.ts";
import { TokenStream } from "./c/token_stream.ts";
import { type CSource, type CToken, tokenize } from "./c/tokens.ts";
import { withoutWrappers } from "./c/wrappers.ts";
import { parseCSharp } from "./csharp/types.ts";
import { isCSharp } from "./languages.ts";

const SYSTEM_TOKENS = Object.entries(SYSTEM_STRUCTS)
  .flatMap(([tag, body]) => tokenize({ text: `struct ${tag} ${body};` }));

/** The text to read. */
export interface SchemaSources extends PreprocessorSettings {
  header?: CSource;
}

/** Reads a header. A declaration with a mistake is kept as a failure, in case it is needed. */
export class Declarations {
  readonly symbols: Symbols;
  readonly preprocessor: Preprocessor;
  /** The failures in the latest source itself, without those of its includes. */
  failures: Pick<FailedDeclaration, "error" | "record">[] = [];
  #tokens: readonly CToken[] = [];
  #preludes: readonly CSource[];

  /** Throws a UsageError for a mistake that affects the whole header. */
  constructor(readonly sources: SchemaSources, abi: Abi, readonly limits: Limits) {
    const { header, files } = sources;
    const csharp = header !== undefined && isCSharp(header);
    this.preprocessor = new Preprocessor(csharp ? undefined : abi, sources, limits);
    this.symbols = new Symbols(abi, () => missingIncludes(this.preprocessor));
    this.#preludes = files.preludes;
    parseHeader(this.#parserOf(SYSTEM_TOKENS));
    this.symbols.outermost.clear();
    this.symbols.own.clear();
    if (header === undefined) return;
    if (csharp) this.failures = parseCSharp(this.#preprocess(header), this.symbols, limits);
    else this.failures = parseHeader(this.#parserFor(header)).filter(({ included }) => !included);
  }

  /** The names of the records in included files that no other contains. */
  get included(): string[] {
    const { outermost, own } = this.symbols;
    return [...outermost.difference(own)].map(({ name }) => name);
  }

  /** A parser of the header's own tokens, from their start. */
  ownParser(): CParser {
    return this.#parserOf(this.#tokens.filter(({ included }) => !included));
  }

  /** A parser of text that follows the header. What that text includes has been read already. */
  inlineParser(text: string): CParser {
    const { tokens } = this.#parserFor({ text }).stream;
    parseHeader(this.#parserOf(tokens.filter(({ included }) => included)));
    this.symbols.outermost.clear();
    this.failures = [];
    return this.ownParser();
  }

  #parserOf(tokens: readonly CToken[]): CParser {
    return parserOf(new TokenStream(tokens, this.limits), this.symbols);
  }

  #preprocess(source: CSource): CToken[] {
    const tokens = this.preprocessor.run(source, this.#preludes);
    this.#preludes = [];
    return tokens;
  }

  #parserFor(source: CSource): CParser {
    this.#tokens = withoutWrappers(new TokenStream(this.#preprocess(source), this.limits), this.symbols);
    return this.#parserOf(this.#tokens);
  }
}
