/** Lays out the types of a C# file as `Marshal.StructureToPtr` does. */

import { UsageError } from "../../../core/errors.ts";
import type { Limits } from "../../../core/limits.ts";
import { integerType } from "../builtins.ts";
import { enumType, parseEnumerators } from "../c/enums.ts";
import { type NameResolver, parseConstant } from "../c/expression.ts";
import type { FailedDeclaration } from "../c/header.ts";
import { finishRecord } from "../c/members.ts";
import type { CParser } from "../c/parser.ts";
import { bareName, type Symbols, SymbolTable } from "../c/symbols.ts";
import { TokenStream } from "../c/token_stream.ts";
import type { CToken } from "../c/tokens.ts";
import { type DeclaredMember, emptyRecord } from "../layout.ts";
import { arrayOf, type Type } from "../types.ts";
import { marshalledType, type Marshalling } from "./marshal.ts";
import { type ConstantOutline, type FieldOutline, Outline, type TypeOutline } from "./outline.ts";

/** Makes C#'s tokens look like C's: `A.B` is one word, `A::B`; `@class` is `class`; and `1_000` is `1000`. */
function asCTokens(tokens: readonly CToken[]): CToken[] {
  const result: CToken[] = [];
  for (const token of tokens) {
    const [before, last] = [result.at(-2), result.at(-1)];
    if (token.kind === "word" && before?.kind === "word" && [".", "::"].includes(last!.text)) {
      result.splice(-2, 2, { ...before, text: `${before.text}::${token.text}` });
    } else if (token.kind === "number") result.push({ ...token, text: token.text.replaceAll("_", "") });
    else if (token.text !== "@") result.push(token);
  }
  return result;
}

/** Works out each type and constant when it is first needed, since C# lets them stand in any order. */
class Resolver implements CParser {
  readonly names: NameResolver;
  readonly #types: SymbolTable<TypeOutline>;
  readonly #constants: SymbolTable<ConstantOutline>;
  readonly #resolved = new Map<TypeOutline | ConstantOutline, Type | bigint | UsageError>();

  constructor(readonly stream: TokenStream, readonly symbols: Symbols, readonly outline: Outline) {
    this.#types = new SymbolTable(symbols.scope);
    this.#constants = new SymbolTable(symbols.scope);
    // Of the parts of a partial type, the one with the fields is set last.
    for (
      const type of outline.types.toSorted((a, b) => Math.sign(a.fields.length) - Math.sign(b.fields.length))
    ) this.#at(0, type.scope, () => this.#types.set(type.name.text, type));
    for (const item of outline.constants) this.#at(0, item.scope, () => this.#constants.set(item.name, item));
    this.names = {
      constant: (name) => this.#constant(name),
      type: () => {
        const type = stream.peek(1).text === ")" && this.#builtin(stream.peek(), { unicode: true });
        return type ? (stream.next(), type) : undefined;
      },
      unknown: (reference) => symbols.unknownName(reference),
    };
  }

  /** Throws a UsageError. */
  typeOf(outline: TypeOutline): Type {
    return this.#once(outline, outline.bodyAt, () => {
      const type = outline.keyword === "enum" ? this.#enum(outline) : this.#record(outline);
      this.symbols.tags.set(outline.name.text, type);
      this.symbols.declarations.push(outline.tokens);
      return type;
    });
  }

  /** Runs `read` at a token and in a scope, and then returns to where the parser was. */
  #at<T>(at: number, scope: readonly string[], read: () => T): T {
    const { stream, symbols } = this;
    const [before, outer] = [stream.at, symbols.scope.splice(0, Infinity, ...scope)];
    stream.at = at;
    try {
      return stream.nested(read);
    } finally {
      stream.at = before;
      symbols.scope.splice(0, Infinity, ...outer);
    }
  }

  #once<T extends Type | bigint>(item: TypeOutline | ConstantOutline, at: number, read: () => T): T {
    if (!this.#resolved.has(item)) {
      const name = typeof item.name === "string" ? item.name : item.name.text;
      this.#resolved.set(item, new UsageError(`${name} is defined by itself`, this.stream.tokens[at]?.place));
      try {
        this.#resolved.set(item, this.#at(at, item.scope, read));
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        this.#resolved.set(item, error);
      }
    }
    const result = this.#resolved.get(item);
    if (result instanceof UsageError) throw result;
    return result as T;
  }

  #constant(name: string): bigint | undefined {
    const [, owner, member] = /^(.*)::(.*)$/.exec(name) ?? [];
    const outline = owner ? this.#types.get(owner) : undefined;
    const type = outline?.keyword === "enum" && !this.symbols.scope.includes(outline.name.text) &&
      this.typeOf(outline);
    if (type && type.kind === "integer") return type.enumerators!.get(member);
    const item = outline
      ? this.#constants.get([...outline.scope, outline.name.text, member].join("::"))
      : undefined;
    const constant = item ?? this.#constants.get(name);
    return this.symbols.constants.inScope(name) ??
      (constant && this.#once(constant, constant.at, () => parseConstant(this.stream, this.names)));
  }

  #builtin(name: CToken, marshalling: Marshalling): Type | undefined {
    return marshalledType(
      bareName((this.outline.aliases.get(name.text) ?? name).text),
      marshalling,
      this.symbols.abi,
    );
  }

  #named(name: CToken, marshalling: Marshalling): Type {
    const outline = this.#types.get((this.outline.aliases.get(name.text) ?? name).text);
    const type = outline ? this.typeOf(outline) : this.#builtin(name, marshalling);
    if (type) return type;
    throw new UsageError(
      `Unknown type "${bareName(name.text)}"; name the file that declares it with include=FILE.cs`,
      name.place,
    );
  }

  #enum({ name, base }: TypeOutline): Type {
    const integer = this.#named(base ?? { ...name, text: "int" }, { unicode: true });
    if (integer.kind !== "integer") throw new UsageError(`${integer.name} is not an integer`, base?.place);
    return enumType(name.text, integer, this.symbols.within(name.text, () => parseEnumerators(this)));
  }

  /** An attribute's arguments, each as the index of its value. The one without a name is under "". */
  #arguments(
    at: number | undefined,
  ): { word(key: string): string | undefined; number(key: string): number | undefined } {
    const { stream, symbols: { scope } } = this;
    const found = new Map<string, number>();
    if (at !== undefined && stream.tokens[at].text === "(") {
      this.#at(at, [...scope], () => {
        while (stream.accept("(", ",")) {
          const key = stream.peek(1).text === "=" ? stream.next().text : "";
          stream.accept("=");
          found.set(key, stream.at);
          stream.skipTo(",", ")");
        }
      });
    }
    return {
      word: (key) => found.has(key) ? bareName(stream.tokens[found.get(key)!].text) : undefined,
      number: (key) => found.has(key) ? this.#numberAt(found.get(key)!) : undefined,
    };
  }

  #numberAt(at: number): number {
    const { stream, symbols, names } = this;
    const value = this.#at(at, [...symbols.scope], () => parseConstant(stream, names));
    if (value >= 0n && value < 2n ** 31n) return Number(value);
    throw new UsageError(`A size or an offset cannot be ${value}`, stream.tokens[at].place);
  }

  #fieldType({ name, type: [first, ...rest], attributes, fixedAt }: FieldOutline, unicode: boolean): Type {
    const { abi } = this.symbols;
    const suffix = rest.map(({ text }) => text).join("");
    const marshalAs = this.#arguments(attributes.get("MarshalAs"));
    const as = marshalAs.word("");
    if (suffix.endsWith("*")) {
      return integerType(bareName(first.text) + suffix, abi.pointer, false, abi.little);
    }
    // A fixed buffer is copied as it lies in memory, where a bool has one byte and a char two.
    if (fixedAt !== undefined) {
      const element = this.#named(first, { as: /^char$/i.test(bareName(first.text)) ? "U2" : "U1", unicode });
      return arrayOf(element, this.#numberAt(fixedAt));
    }
    const isString = /^string$/i.test(bareName(first.text)) && /^\??$/.test(suffix);
    if (!isString && suffix === "") return this.#named(first, { as, unicode });
    const needed = isString ? "ByValTStr" : /^\[\]\??$/.test(suffix) ? "ByValArray" : undefined;
    const length = marshalAs.number("SizeConst");
    if (as !== needed || length === undefined) {
      const advice = needed ? `; it needs [MarshalAs(UnmanagedType.${needed}, SizeConst = N)]` : "";
      throw new UsageError(
        `${name.text}, a ${bareName(first.text)}${suffix}, has no layout on the wire${advice}`,
        name.place,
      );
    }
    const element = isString ? { ...first, text: "char" } : first;
    return arrayOf(this.#named(element, { as: marshalAs.word("ArraySubType"), unicode }), length);
  }

  #record({ keyword, name, scope, base, attributes, fields }: TypeOutline): Type {
    const { symbols } = this;
    return symbols.within(name.text, () => {
      // C# does not say in which order the fields of several parts lie.
      const parts = this.outline.types.filter((other) =>
        other.name.text === name.text && `${other.scope}` === `${scope}`
      );
      if (parts.some((part) => part.fields !== fields && part.fields.length > 0)) {
        throw new UsageError(`${name.text} has fields in another part; put them all in one`, name.place);
      }
      const layout = this.#arguments(attributes.get("StructLayout"));
      if (layout.word("") === "Auto") {
        throw new UsageError(
          `${name.text} has LayoutKind.Auto, so the runtime orders its fields`,
          name.place,
        );
      }
      const unicode = ["Unicode", "Auto"].includes(layout.word("CharSet") ?? "");
      const parent = keyword === "class" && base && this.#types.get(base.text);
      const members: DeclaredMember[] = fields.map((field) => ({
        name: field.name.text,
        type: this.#fieldType(field, unicode),
        offset: this.#arguments(field.attributes.get("FieldOffset")).number(""),
      })).sort((a, b) => (a.offset ?? 0) - (b.offset ?? 0));
      const repeats = this.#arguments(attributes.get("InlineArray")).number("");
      if (repeats !== undefined && members.length === 1) return arrayOf(members[0].type, repeats);
      // In Mono, a base class has no say in the alignment.
      if (parent) members.unshift({ type: this.typeOf(parent), packed: true });
      const record = emptyRecord(name.text);
      const pack = layout.number("Pack") || undefined;
      const size = layout.number("Size") || Number(members.length === 0);
      // Mono rounds a Size up to the alignment, except in an explicit layout that has no Pack and fits in it.
      const packed = layout.word("") === "Explicit" && pack === undefined &&
        members.every(({ offset = 0, type }) => offset + type.size! <= size);
      finishRecord(this, record, members, { pack, size, packed });
      if (members.length > 0 && isData({ keyword, attributes })) symbols.addRecord(record, name);
      return record;
    });
  }
}

/** Whether a type is meant to be copied as bytes. Other classes are code. */
function isData({ keyword, attributes }: Pick<TypeOutline, "keyword" | "attributes">): boolean {
  return keyword === "struct" || attributes.has("StructLayout");
}

/** Reads every type into `symbols`, and gives the failures among those that are meant to be copied as bytes. */
export function parseCSharp(
  tokens: readonly CToken[],
  symbols: Symbols,
  limits: Limits,
): Pick<FailedDeclaration, "error" | "record">[] {
  const stream = new TokenStream(asCTokens(tokens), limits);
  const outline = new Outline(stream);
  const resolver = new Resolver(stream, symbols, outline);
  return outline.types.flatMap((type) => {
    try {
      resolver.typeOf(type);
      return [];
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      symbols.failures.set(type.name.text, error);
      return isData(type) && !type.name.included ? { error, record: type.name.text } : [];
    }
  });
}
