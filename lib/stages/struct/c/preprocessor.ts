/** The C preprocessor: conditions, macros and `#pragma pack`. Includes are ignored. */

import { UsageError } from "../../../core/errors.ts";
import type { Limits } from "../../../core/limits.ts";
import type { Abi } from "../builtins.ts";
import { TokenStream } from "./token_stream.ts";
import { type NameResolver, parseConstant } from "./expression.ts";
import { Macros } from "./macros.ts";
import { type CSource, type CToken, tokenize } from "./tokens.ts";

/** In a condition, a name that is no macro is 0. */
const CONDITION_NAMES: NameResolver = {
  constant: () => 0n,
  type: () => undefined,
  unknown: ({ place }) => new UsageError("Expected a constant", place),
};

/** What the compiler defines, and what headers expect of the includes that we ignore. */
function predefined({ little, long, pointer, msvc }: Abi): string[] {
  const order = little ? "LITTLE" : "BIG";
  return [
    ...msvc ? ["_MSC_VER 1930", "_WIN32 1", ...pointer === 8 ? ["_WIN64 1"] : []] : ["__GNUC__ 12"],
    ...["__STDC__ 1", "__STDC_VERSION__ 201710L", "CHAR_BIT 8", "MAX_PATH 260"],
    ...[`__SIZEOF_LONG__ ${long}`, `__SIZEOF_POINTER__ ${pointer}`, `__${order}_ENDIAN_BITFIELD 1`],
    ...(long === 8 && pointer === 8 ? ["__LP64__ 1"] : []),
    ...["__ORDER_%_ENDIAN__", "__%_ENDIAN", "%_ENDIAN"].flatMap((name) => {
      return [`${name.replace("%", "LITTLE")} 1234`, `${name.replace("%", "BIG")} 4321`];
    }),
    ...["__BYTE_ORDER__", "__BYTE_ORDER", "BYTE_ORDER"].map((name) => `${name} __ORDER_${order}_ENDIAN__`),
    ...["__aligned(n) __attribute__((aligned(n)))", "__counted_by(n) __attribute__((counted_by(n)))"],
    ...["__BEGIN_DECLS", "__END_DECLS", "__extension__", "__signed__ signed"],
    "__struct_group(tag, name, attributes, ...) struct { __VA_ARGS__ } attributes",
    ...["__DECLARE_FLEX_ARRAY(type, name) type name[]", "PACK_STRUCT_FIELD(field) field"],
    ...["u64", "be64", "le64"].map((name) => `__aligned_${name} __${name} __aligned(8)`),
  ];
}

/** One open `#if`. */
interface Condition {
  start: CToken;
  active: boolean;
  /** Whether no later branch may be taken. */
  settled: boolean;
}

/** Runs sources through the preprocessor. What one defines holds for the next. */
export class Preprocessor {
  readonly #macros = new Macros();
  readonly #packs: (number | undefined)[] = [];
  #pack: number | undefined;

  /** Each of `defines` is `NAME` or `NAME=VALUE`. */
  constructor(abi: Abi, defines: readonly string[], readonly limits: Limits) {
    for (const text of predefined(abi)) this.#macros.define(text);
    for (const text of defines) {
      this.#macros.define(text.includes("=") ? text.replace("=", " ") : `${text} 1`);
    }
  }

  /** The tokens that a compiler would see. */
  run(source: CSource): CToken[] {
    const stream = new TokenStream(tokenize(source), this.limits);
    const conditions: Condition[] = [];
    const output: CToken[] = [];
    while (!stream.ended) {
      const start = stream.at;
      const atDirective = () => stream.peek().startsLine && stream.sees("#");
      const directive = atDirective();
      do stream.next(); while (!stream.ended && !(directive ? stream.peek().startsLine : atDirective()));
      const tokens = stream.tokens.slice(start, stream.at);
      const active = conditions.at(-1)?.active ?? true;
      if (!directive) this.#emit(active ? tokens : [], output);
      else if (/^(if|el|endif)/.test(tokens[1]?.text)) this.#branch(tokens.slice(1), conditions);
      else if (active) this.#directive(tokens.slice(1));
    }
    // An include guard may be pasted without its end. Anything else would hide the rest with no error.
    const open = conditions.find(({ active }) => !active);
    if (open) throw new UsageError(`This #${open.start.text} has no #endif`, open.start.place);
    return output;
  }

  #emit(tokens: CToken[], output: CToken[]): void {
    const stream = new TokenStream(this.#macros.expand(tokens), this.limits);
    while (!stream.ended) {
      if (!stream.accept("_Pragma", "__pragma")) {
        output.push({ ...stream.next(), pack: this.#pack });
        continue;
      }
      const start = stream.at;
      stream.skip();
      const inner = stream.tokens.slice(start + 1, stream.at - 1);
      if (inner[0]?.kind !== "quoted") this.#pragma(inner);
      else this.#pragma(tokenize({ text: inner[0].text.slice(1, -1) }));
    }
  }

  #directive([name, ...rest]: CToken[]): void {
    if (name?.text === "define") this.#macros.define(rest);
    else if (name?.text === "undef") this.#macros.delete(rest[0]?.text);
    else if (name?.text === "pragma") this.#pragma(rest);
    else if (name?.text === "include") {
      // The Windows SDK sets the packing through these files.
      const [, push, pop] = /pshpack(1|2|4|8|16)\.h|(poppack)\.h/i.exec(
        rest.map(({ text }) => text).join(""),
      ) ??
        [];
      if (push || pop) this.#pragma(tokenize({ text: push ? `pack(push, ${push})` : "pack(pop)" }));
    }
  }

  #pragma([name, ...rest]: CToken[]): void {
    if (name?.text !== "pack") return;
    const tokens = this.#macros.expand(rest);
    const has = (word: string) => tokens.some(({ text }) => text === word);
    const size = tokens.find(({ kind }) => kind === "number");
    if (size && ![0, 1, 2, 4, 8, 16].includes(Number(size.text))) {
      throw new UsageError(`#pragma pack takes 1, 2, 4, 8 or 16, not ${size.text}`, size.place);
    }
    if (has("push")) this.#packs.push(this.#pack);
    else if (!has("show")) this.#pack = has("pop") ? this.#packs.pop() : undefined;
    if (size) this.#pack = Number(size.text) || undefined;
  }

  #branch([name, ...rest]: CToken[], conditions: Condition[]): void {
    if (name.text.startsWith("if")) {
      conditions.push({ start: name, active: false, settled: conditions.at(-1)?.active === false });
    }
    // The end of an include guard may be pasted without its start.
    if (name.text === "endif") return void conditions.pop();
    const condition = conditions.at(-1);
    if (condition === undefined) throw new UsageError(`This #${name.text} has no #if`, name.place);
    condition.active = !condition.settled && this.#holds(name.text, rest);
    condition.settled ||= condition.active;
  }

  #holds(directive: string, tokens: CToken[]): boolean {
    if (directive === "else") return true;
    if (directive.endsWith("def")) return this.#macros.has(tokens[0]?.text) !== directive.endsWith("ndef");
    const known = this.#replaceTests(tokens, (word) => word === "defined");
    // What still looks like a call is a test that only a compiler can answer, such as __has_include.
    const plain = this.#replaceTests(
      this.#macros.expand(known),
      (word, next) => word === "defined" || next === "(",
    );
    const stream = new TokenStream(plain, this.limits);
    return Boolean(stream.attempt(() => parseConstant(stream, CONDITION_NAMES)));
  }

  /** Puts 1 in place of `defined(MACRO)`, and 0 in place of any other test and its argument. */
  #replaceTests(tokens: CToken[], isTest: (word: string, next: string) => boolean): CToken[] {
    const stream = new TokenStream(tokens, this.limits);
    const result: CToken[] = [];
    while (!stream.ended) {
      const token = stream.next();
      if (token.kind === "word" && isTest(token.text, stream.peek().text)) {
        const holds = token.text === "defined" &&
          this.#macros.has(stream.peek(stream.sees("(") ? 1 : 0).text);
        stream.skip();
        result.push({ ...token, kind: "number", text: holds ? "1" : "0" });
      } else result.push(token);
    }
    return result;
  }
}
