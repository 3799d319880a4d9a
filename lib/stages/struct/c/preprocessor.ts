/** The C preprocessor: conditions, macros, includes and pragmas. */

import { type Place, UsageError } from "../../../core/errors.ts";
import type { Limits } from "../../../core/limits.ts";
import { type Abi, statesWidth } from "../builtins.ts";
import type { HeaderFiles } from "../header_files.ts";
import { type Condition, evaluateCondition } from "./conditions.ts";
import { Macros } from "./macros.ts";
import { Pragmas } from "./pragmas.ts";
import {
  COMPILER_HEADER,
  linuxMacros,
  mayBeLinux,
  oppositeOrderMacro,
  predefinedMacros,
} from "./predefined.ts";
import { TokenStream } from "./token_stream.ts";
import { type CSource, type CToken, isDirective, sectionsOf, tokenize } from "./tokens.ts";

/** What the user says of the macros and the includes. */
export interface PreprocessorSettings {
  /** Macros to start with, each `NAME` or `NAME=VALUE`. */
  defines: readonly string[];
  /** Macros that are known not to be defined. */
  undefines: readonly string[];
  files: HeaderFiles;
}

/** One branch of an `#if`. Its `tested` and `zeroed` leave out the macros that were undefined on purpose. */
export interface Branch extends Condition {
  /** Its directive, from the name on. */
  line: CToken[];
  /** Its directives and its runs of code. */
  sections: CToken[][];
}

/** An `#if` that was reached, with its `#elif` and `#else`. */
export interface Conditional {
  branches: Branch[];
  /** Whether it stands in a header of this machine that the user did not name. */
  system: boolean;
}

/** An `#if` whose `#endif` is still to come. */
interface OpenConditional {
  start: CToken;
  /** Undefined inside a branch that is skipped. */
  branches: Branch[] | undefined;
  /** The index of the first section of its latest branch. */
  from: number;
}

/** Files without guards can include each other exponentially often. Real headers stay far below both bounds. */
const MAX_INCLUDED_TOKENS = 10_000_000;
const MAX_INCLUDE_DEPTH = 200;

/** Tokenizing the predefined macros takes longer than reading a small header, which a hint does in dozens of layouts. */
const predefinedTokens = new Map<string, CToken[]>();

const isActive = ({ branches }: OpenConditional) => branches?.at(-1)?.holds ?? false;

/** Runs sources through the preprocessor. What one defines holds for the next. */
export class Preprocessor {
  readonly macros: Macros = new Macros();
  readonly conditionals: Conditional[] = [];
  /** The includes that were not found, by name. */
  readonly missing: Map<string, Place> = new Map();
  readonly #pragmas = new Pragmas();
  /** The macros that no included file may change, since the user has set them. */
  readonly #given = new Set<string>();
  /** Those that this machine's headers may not change, since they describe the sender. */
  readonly #predefined = new Set<string>();
  readonly #undefined: Set<string>;
  /** The files that are being read, outermost first. */
  readonly #sources: CSource[] = [];
  readonly #readOnce = new Set<CSource>();
  #includedTokens = 0;
  #output: CToken[] = [];
  /** A macro's call whose arguments go on after a directive. */
  #unfinished: CToken[] = [];

  /** For C#, which has no predefined macros and gives none a value, `abi` is undefined. */
  constructor(
    readonly abi: Abi | undefined,
    readonly settings: PreprocessorSettings,
    readonly limits: Limits,
  ) {
    const { defines, undefines } = settings;
    for (const text of abi ? predefinedMacros(abi) : []) {
      if (!predefinedTokens.has(text)) predefinedTokens.set(text, tokenize({ text }));
      this.#predefined.add(this.macros.define(predefinedTokens.get(text)!));
    }
    if (abi) this.#predefined.add(oppositeOrderMacro(abi));
    for (const text of defines) {
      this.#given.add(this.macros.define(text.includes("=") ? text.replace("=", " ") : `${text} 1`));
    }
    for (const name of undefines) this.macros.delete(name);
    this.#undefined = new Set(undefines);
    this.#given = this.#given.union(this.#undefined);
  }

  /** The tokens that a compiler would see. `preludes` are read as if the source began by including them. */
  run(source: CSource, preludes: readonly CSource[] = []): CToken[] {
    this.#output = [];
    this.#sources.push(source);
    for (const prelude of preludes) if (prelude !== source) this.#readIncluded(prelude);
    this.#read(source);
    this.#sources.pop();
    this.#emit(this.macros.expand(this.#unfinished.splice(0)));
    return this.#output;
  }

  get #included(): boolean {
    return this.#sources.length > 1;
  }

  get #inSystemInclude(): boolean {
    return this.#included && this.#sources.at(-1)!.system === true;
  }

  #read(source: CSource): void {
    this.#setPlatform();
    const sections = sectionsOf(source);
    const open: OpenConditional[] = [];
    for (const [index, tokens] of sections.entries()) {
      const active = open.length === 0 || isActive(open.at(-1)!);
      if (!isDirective(tokens)) {
        if (active) {
          this.#emit(this.macros.expand(this.#unfinished.splice(0).concat(tokens), this.#unfinished));
        }
      } else if (/^(if|el|endif)/.test(tokens[1]?.text)) this.#branch(sections, index, open, active);
      else if (active) this.#directive(tokens.slice(1));
    }
    // An include guard may be pasted without its end. Anything else would hide the rest with no error.
    const hiding = open.find((conditional) => !isActive(conditional))?.start;
    if (hiding) throw new UsageError(`This #${hiding.text} has no #endif`, hiding.place);
  }

  /** Includes are read as gcc on Linux reads them. The user's own file assumes nothing of the sender's system. */
  #setPlatform(): void {
    if (!this.abi || !mayBeLinux(this.abi)) return;
    for (const name of linuxMacros(this.abi).filter((name) => !this.#given.has(name))) {
      if (this.#included || this.#sources[0].system) this.macros.define(`${name} 1`);
      else this.macros.delete(name);
    }
  }

  #emit(tokens: CToken[]): void {
    const stream = new TokenStream(tokens, this.limits);
    const included = this.#included;
    while (!stream.ended) {
      if (!stream.accept("_Pragma", "__pragma")) {
        const { kind, text, place, startsLine } = stream.next();
        const { pack, little } = this.#pragmas;
        this.#output.push({ kind, text, place, startsLine, pack, little, included });
        continue;
      }
      const start = stream.at;
      stream.skip();
      const inner = stream.tokens.slice(start + 1, stream.at - 1);
      this.#pragma(inner[0]?.kind === "quoted" ? tokenize({ text: inner[0].text.slice(1, -1) }) : inner);
    }
  }

  #directive([name, ...rest]: CToken[]): void {
    if (rest.length === 0) return;
    const [{ text: subject }] = rest;
    if (name.text === "pragma") this.#pragma(rest);
    else if (name.text === "include" || name.text === "include_next") this.#include(rest);
    else if (this.#isFixed(subject)) return;
    else if (name.text === "define") this.macros.define(this.abi ? rest : `${subject} 1`);
    else if (name.text === "undef") {
      this.macros.delete(subject);
      this.#undefined.add(subject);
    }
  }

  /** Whether a macro is one that the current file may not change. */
  #isFixed(name: string): boolean {
    return this.#included &&
      (this.#given.has(name) || statesWidth(name) || (this.#inSystemInclude && this.#predefined.has(name)));
  }

  #pragma(tokens: CToken[]): void {
    if (tokens[0]?.text === "once") this.#readOnce.add(this.#sources.at(-1)!);
    this.#pragmas.apply(tokens, (args) => this.macros.expand(args));
  }

  #include(tokens: CToken[]): void {
    const [{ kind, place }] = tokens;
    const written = (kind === "word" ? this.macros.expand(tokens) : tokens).map(({ text }) => text).join("");
    const [, opener, name] = /^([<"])([^>"]+)/.exec(written) ?? [];
    if (name === undefined) return;
    // The Windows SDK sets the packing through these files.
    const [, push, pop] = /pshpack(1|2|4|8|16)\.h|(poppack)\.h/i.exec(name) ?? [];
    if (push || pop) return this.#pragma(tokenize({ text: push ? `pack(push, ${push})` : "pack(pop)" }));

    const from = this.#sources.at(-1)!;
    if (COMPILER_HEADER.test(name) && !from.system) return;
    const useSystem = from.system === true || (this.abi !== undefined && mayBeLinux(this.abi));
    const source = this.settings.files.find({ name, angled: opener === "<" }, from, useSystem);
    if (source === undefined) return void (this.#inSystemInclude || this.missing.set(name, place));
    this.#includedTokens += sectionsOf(source).reduce((sum, { length }) => sum + length, 0);
    if (this.#includedTokens > MAX_INCLUDED_TOKENS || this.#sources.length > MAX_INCLUDE_DEPTH) {
      const bounds = `${MAX_INCLUDED_TOKENS} tokens or ${MAX_INCLUDE_DEPTH} levels`;
      throw new UsageError(`Includes come to more than ${bounds}, here through ${name}`, place);
    }
    if (!this.#readOnce.has(source) && !this.#sources.includes(source)) this.#readIncluded(source);
  }

  #readIncluded(source: CSource): void {
    this.#sources.push(source);
    this.#read(source);
    this.#sources.pop();
    this.#setPlatform();
  }

  #branch(sections: CToken[][], index: number, open: OpenConditional[], active: boolean): void {
    const line = sections[index].slice(1);
    const [name] = line;
    const current = open.at(-1);
    if (name.text.startsWith("if")) {
      const branches = active ? [this.#evaluate(line)] : undefined;
      if (branches) this.conditionals.push({ branches, system: this.#inSystemInclude });
      return void open.push({ start: name, branches, from: index + 1 });
    }
    const branches = current?.branches;
    if (branches) branches.at(-1)!.sections = sections.slice(current.from, index);
    // The end of an include guard may be pasted without its start.
    if (name.text === "endif") return void open.pop();
    if (current === undefined) throw new UsageError(`This #${name.text} has no #if`, name.place);
    current.from = index + 1;
    const skipped = { line, sections: [], holds: false, tested: [], zeroed: [] };
    branches?.push(branches.some(({ holds }) => holds) ? skipped : this.#evaluate(line));
  }

  #evaluate(line: CToken[]): Branch {
    const { holds, tested, zeroed } = evaluateCondition(line, this.macros, this.limits);
    const unknown = (names: string[]) => names.filter((name) => !this.#undefined.has(name));
    return { line, sections: [], holds, tested: unknown(tested), zeroed: unknown(zeroed) };
  }
}
