/** One declaration, at the top of a file or inside a record. */

import { type Place, UsageError } from "../../../core/errors.ts";
import type { Declared } from "../layout.ts";
import type { Type } from "../types.ts";
import { parseAttributes } from "./attributes.ts";
import type { Cursor } from "./cursor.ts";
import { type Declarator, parseDeclarator, sized } from "./declarators.ts";
import { parseConstant } from "./expression.ts";
import { skipCode, skipDefinition } from "./functions.ts";
import type { Parser } from "./parser.ts";
import { isKeyword, parseSpecifiers, type Specifiers, TAG_KEYWORDS } from "./specifiers.ts";
import type { Symbols } from "./symbols.ts";

/** Reads a type such as `unsigned long *`, if a known one stands next. */
function parseTypeName(parser: Parser): Type | undefined {
  const { cursor, symbols } = parser;
  const start = cursor.at;
  const name = cursor.attempt(() => cursor.name("a type"));
  cursor.at = start;
  if (name === undefined || symbols.constants.inScope(name) !== undefined) return undefined;
  if (!isKeyword(name) && name !== "void" && !symbols.findType(name)) return undefined;
  const { type, place } = parseDeclarator(parser, parseSpecifiers(parser).type, {});
  return sized(parser, type, place);
}

/** A parser of these tokens, which adds to these symbols. */
export function parserOf(cursor: Cursor, symbols: Symbols): Parser {
  const parser: Parser = {
    cursor,
    symbols,
    names: {
      constant: (name) => symbols.constants.get(name) ?? undefined,
      type: () => parseTypeName(parser),
      unknown: (reference) => symbols.unknownName(reference),
    },
  };
  return parser;
}

/** Reads `= value` or `{value}`, and gives the value if it is a whole number. `{}` is 0. */
function parseInitialiser({ cursor, names }: Parser): bigint | undefined {
  if (!cursor.accept("=") && !cursor.sees("{")) return undefined;
  const start = cursor.at;
  const braced = cursor.accept("{");
  const value = braced && cursor.sees("}") ? 0n : cursor.attempt(() => parseConstant(cursor, names));
  const whole = braced ? cursor.sees("}") : cursor.sees(",", ";", "}", "");
  cursor.at = start;
  cursor.skipTo(",", ";", "}");
  return whole ? value : undefined;
}

function parseWidth({ cursor, names }: Parser, { type, name }: Declarator): number | undefined {
  if (!cursor.accept(":")) return undefined;
  const { place } = cursor.peek();
  const width = Number(parseConstant(cursor, names));
  if (type.kind !== "integer") {
    throw new UsageError(`A bit-field must be an integer, not ${type.name}`, place);
  }
  if (width >= (name ? 1 : 0) && width <= type.size * 8) return width;
  throw new UsageError(`A bit-field of ${type.name} has 1 to ${type.size * 8} bits, not ${width}`, place);
}

function defineType(
  { symbols }: Parser,
  name: string,
  type: Type,
  { defines }: Pick<Specifiers, "defines">,
): void {
  if (type.kind === "record") {
    if (defines && TAG_KEYWORDS.includes(type.name)) type.name = name;
    if (defines) symbols.outermost.add(type);
    symbols.types.set(name, type);
  } else symbols.types.set(name, type.kind === "array" ? type : { ...type, name });
}

function parseAlias(parser: Parser): void {
  const { cursor } = parser;
  if (cursor.peek(1).text === "=") {
    const name = cursor.name("a name");
    cursor.next();
    const specifiers = parseSpecifiers(parser);
    const { place } = cursor.peek(-1);
    defineAlias(parser, { ...parseDeclarator(parser, specifiers.type, {}), name }, specifiers, place);
  }
  skipDefinition(cursor);
}

function defineAlias(parser: Parser, declarator: Declarator, specifiers: Specifiers, place: Place): void {
  const { name, type, attributes: { aligned } } = declarator;
  if (name === undefined) throw parser.cursor.expected("the name of the new type");
  // Only `struct Tag` may be given a name before it has a body.
  const declaredOnly = type.kind === "record" && parser.symbols.tags.get(type.name) === type;
  if (!declaredOnly || aligned) sized(parser, type, place);
  defineType(parser, name, aligned ? { ...type, align: aligned } : type, specifiers);
}

/** Where a declaration stands. In a `case`, a record may contain itself, since the case may not be chosen. */
export type Context = "file" | "record" | "case";

/** Reads a declaration, declares its types and constants, and gives the members that it makes in a record. */
export function parseDeclaration(parser: Parser, context: Context): Declared[] {
  const { cursor, symbols, names } = parser;
  if (cursor.accept("using")) return parseAlias(parser), [];
  if (skipCode(cursor, context === "file" ? undefined : symbols.scope.at(-1) ?? "")) return [];

  const start = cursor.peek().place;
  const specifiers = parseSpecifiers(parser);
  const { type: base, storage, defines } = specifiers;
  const next = cursor.peek();
  const unended = defines && next.first && !storage.has("typedef") &&
    ![";", ",", "["].includes(cursor.peek(1).text);
  if (cursor.accept(";") || cursor.sees("}", "") || unended) {
    const anonymous = base.kind === "record" && defines && TAG_KEYWORDS.includes(base.name);
    // Microsoft's C lets a record that has a name stand as an unnamed member.
    const embedded = base.kind === "record" && !defines && base.complete;
    if (anonymous || embedded) return [{ name: undefined, type: base }];
    if (defines || symbols.tags.get(base.name)) return [];
    throw new UsageError(`Expected a type and a name, not only "${base.name}"`, start);
  }

  const members: Declared[] = [];
  do {
    const declarator = parseDeclarator(parser, base, specifiers.attributes);
    const { name, type, attributes } = declarator;
    const constant = storage.has("static") || storage.has("constexpr") || context === "file";
    if (storage.has("typedef")) {
      defineAlias(parser, declarator, specifiers, start);
      continue;
    }
    if (!constant) sized(parser, type, start, context === "case");
    const width = parseWidth(parser, declarator);
    if (name === undefined && width === undefined) throw cursor.expected("a name");
    parseAttributes(cursor, names, attributes);
    const initial = parseInitialiser(parser);
    if (!constant) members.push({ ...attributes, name, type, width, initial });
    if (name && (!constant || initial !== undefined)) symbols.constants.set(name, constant ? initial! : null);
  } while (cursor.accept(","));
  if (!cursor.accept(";") && !cursor.sees("}", "") && !(defines && cursor.peek().first)) {
    const { place, text } = cursor.peek(-1);
    throw new UsageError(`Expected ";" after "${text}", not "${cursor.peek().text}"`, place);
  }
  return members;
}
