/** Finds the types, fields and constants of a C# file, and skips its code. What they mean is worked out later. */

import type { TokenStream } from "../c/token_stream.ts";
import type { CToken } from "../c/tokens.ts";

/** The attributes of a declaration by name, each with the index of its opening bracket. */
export type AttributeList = Map<string, number>;

/** A field, or what has a hidden one: an automatic property, or a parameter of a record. */
export interface FieldOutline {
  name: CToken;
  /** The tokens of its type. */
  type: CToken[];
  attributes: AttributeList;
  /** The index of the length in `fixed byte name[length]`. */
  fixedAt?: number;
}

/** A struct, a class or an enum. */
export interface TypeOutline {
  keyword: string;
  name: CToken;
  /** The namespaces and types around it. */
  scope: string[];
  attributes: AttributeList;
  /** The first name after its colon. */
  base?: CToken;
  fields: FieldOutline[];
  /** The index of its opening brace. */
  bodyAt: number;
  /** All of its tokens. */
  tokens: CToken[];
}

/** A `const`, with the index of its value. */
export interface ConstantOutline {
  name: string;
  scope: string[];
  at: number;
}

const MODIFIERS =
  ("public private protected internal file static readonly const unsafe fixed volatile new partial " +
    "sealed abstract virtual override extern async required ref event delegate").split(" ");

/** Reads a file's declarations. Its tokens have each dotted name joined into one word. */
export class Outline {
  readonly types: TypeOutline[] = [];
  readonly constants: ConstantOutline[] = [];
  /** What each `using Name = Type;` stands for. */
  readonly aliases: Map<string, CToken> = new Map();

  constructor(readonly stream: TokenStream) {
    while (!stream.ended) {
      this.#members([], []);
      stream.accept("}");
    }
  }

  /** Reads up to a closing brace, and adds to `fields`. */
  #members(scope: string[], fields: FieldOutline[]): void {
    const { stream } = this;
    while (!stream.sees("}", "")) {
      const start = stream.at;
      const attributes = this.#attributes();
      const modifiers = new Set<string>();
      while (stream.sees(...MODIFIERS)) modifiers.add(stream.next().text);
      if (stream.accept("namespace")) {
        const inner = [...scope, ...stream.next().text.split("::")];
        if (stream.accept(";")) scope = inner;
        else this.#body(inner, []);
      } else if (stream.accept("using")) {
        if (stream.peek(1).text === "=") this.aliases.set(stream.peek().text, stream.peek(2));
        this.#skipStatement();
      } else if (stream.sees("struct", "class", "enum", "record", "interface")) {
        this.#type(scope, attributes, start);
      } else if (!stream.accept(";")) this.#member(scope, attributes, modifiers, fields);
    }
  }

  #body(scope: string[], fields: FieldOutline[]): void {
    this.stream.expect("{");
    this.stream.nested(() => this.#members(scope, fields));
    this.stream.accept("}");
  }

  #attributes(): AttributeList {
    const { stream } = this;
    const attributes: AttributeList = new Map();
    while (stream.accept("[")) {
      while (!stream.ended && !stream.accept("]")) {
        if (stream.peek().kind === "word") {
          attributes.set(stream.next().text.replace(/^.*::|Attribute$/g, ""), stream.at);
        } else stream.skip();
      }
    }
    return attributes;
  }

  #type(scope: string[], attributes: AttributeList, start: number): void {
    const { stream } = this;
    const isRecord = stream.accept("record");
    const keyword = isRecord && !stream.sees("struct", "class") ? "class" : stream.next().text;
    const name = stream.next();
    if (stream.sees("<")) stream.skip();
    const fields: FieldOutline[] = [];
    if (isRecord && stream.accept("(")) {
      while (!stream.ended && !stream.accept(")")) {
        fields.push({ attributes: this.#attributes(), type: this.#typeName(), name: stream.next() });
        stream.skipTo(",", ")");
        stream.accept(",");
      }
    } else if (stream.sees("(")) stream.skip();
    const base = stream.accept(":") ? stream.peek() : undefined;
    stream.skipTo("{", ";");
    const bodyAt = stream.at;
    if (keyword === "enum" || keyword === "interface" || !stream.sees("{")) stream.skip();
    else this.#body([...scope, name.text], fields);
    if (keyword === "interface") return;
    const tokens = stream.tokens.slice(start, stream.at);
    this.types.push({ keyword, name, scope, attributes, base, fields, bodyAt, tokens });
  }

  /** Reads a type such as `int`, `byte[]`, `List<int>`, `int?` or `void*`. */
  #typeName(): CToken[] {
    const { stream } = this;
    const start = stream.at;
    do stream.skip(); while (stream.sees("<", "[", "?", "*"));
    return stream.tokens.slice(start, stream.at);
  }

  #member(scope: string[], attributes: AttributeList, modifiers: Set<string>, fields: FieldOutline[]): void {
    const { stream } = this;
    if (stream.sees("}", "")) return;
    const type = this.#typeName();
    const isStored = !["static", "const", "abstract", "delegate", "event"].some((word) =>
      modifiers.has(word)
    );
    if (stream.peek().kind === "word" && stream.peek(1).text === "{") {
      const name = stream.next();
      const start = stream.at;
      stream.skip();
      const accessors = stream.tokens.slice(start, stream.at).map(({ text }) => text).join(" ");
      if (isStored && /\bget ;/.test(accessors)) fields.push({ name, type, attributes });
      return stream.sees("=") ? this.#skipStatement() : undefined;
    }
    const ends = modifiers.has("fixed") ? ["["] : [";", ",", "="];
    while (
      stream.peek().kind === "word" && ends.includes(stream.peek(1).text) && stream.peek(2).text !== ">"
    ) {
      const name = stream.next();
      const at = stream.at + 1;
      if (modifiers.has("const")) this.constants.push({ name: name.text, scope, at });
      if (isStored) fields.push({ name, type, attributes, fixedAt: stream.sees("[") ? at : undefined });
      stream.skipTo(",", ";", "}");
      if (!stream.accept(",")) return;
    }
    // This is a method, an operator or the like. It ends with a body, or with `=> value;`.
    while (!stream.sees("{", "}", ";", "") && !(stream.sees("=") && stream.peek(1).text === ">")) {
      if (!stream.accept("<")) stream.skip();
    }
    if (stream.sees("{")) stream.skip();
    else this.#skipStatement();
  }

  #skipStatement(): void {
    this.stream.skipTo(";", "}");
    this.stream.accept(";");
  }
}
