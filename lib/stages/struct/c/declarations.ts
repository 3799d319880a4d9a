/** One declaration, at the top of a file or inside a record. */

import { type Place, UsageError } from "../../../core/errors.ts";
import type { Declared } from "../layout.ts";
import type { Type } from "../types.ts";
import { parseAttributes } from "./attributes.ts";
import type { Cursor } from "./cursor.ts";
import { checkComplete, type Declarator, parseDeclarator } from "./declarators.ts";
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
  return checkComplete(parser, type, place);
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
  if (!declaredOnly || aligned) checkComplete(parser, type, place);
  defineType(parser, name, aligned ? { ...type, align: aligned } : type, specifiers);
}

/** Where a declaration stands. In a `case`, a record may contain itself, since the case may not be chosen. */
export type Context = "file" | "record" | "case";

/** Whether the declaration ends with its type, with or without a semicolon. */
function endsHere(cursor: Cursor, { defines, storage }: Specifiers): boolean {
  if (cursor.accept(";") || cursor.sees("}", "")) return true;
  const nameFollows = storage.has("typedef") || [";", ",", "["].includes(cursor.peek(1).text);
  return defines && cursor.peek().first && !nameFollows;
}

/** The member, if any, that a type makes when no name follows it. */
function unnamedMember({ symbols }: Parser, { type, defines }: Specifiers, place: Place): Declared[] {
  // Besides anonymous records, Microsoft's C lets one that was defined earlier stand as an unnamed member.
  if (type.kind === "record" && (defines ? TAG_KEYWORDS.includes(type.name) : type.complete)) {
    return [{ type }];
  }
  if (defines || symbols.tags.get(type.name)) return [];
  throw new UsageError(`Expected a type and a name, not only "${type.name}"`, place);
}

/** Reads the width and initialiser after a name, and declares the name. */
function parseVariable(parser: Parser, declarator: Declarator, isField: boolean): Declared {
  const { cursor, symbols, names } = parser;
  const { name, type, attributes } = declarator;
  const width = parseWidth(parser, declarator);
  if (name === undefined && width === undefined) throw cursor.expected("a name");
  parseAttributes(cursor, names, attributes);
  const initial = parseInitialiser(parser);
  const constant = isField ? null : initial;
  if (name !== undefined && constant !== undefined) symbols.constants.set(name, constant);
  return { ...attributes, name, type, width, initial };
}

/** Reads a declaration, declares its types and constants, and gives the members that it makes in a record. */
export function parseDeclaration(parser: Parser, context: Context): Declared[] {
  const { cursor, symbols } = parser;
  if (cursor.accept("using")) {
    parseAlias(parser);
    return [];
  }
  if (skipCode(cursor, context === "file" ? undefined : symbols.scope.at(-1) ?? "")) return [];

  const { place } = cursor.peek();
  const specifiers = parseSpecifiers(parser);
  if (endsHere(cursor, specifiers)) return unnamedMember(parser, specifiers, place);

  const { type, attributes, storage, defines } = specifiers;
  const isConstant = context === "file" || storage.has("static") || storage.has("constexpr");
  const members: Declared[] = [];
  do {
    const declarator = parseDeclarator(parser, type, attributes);
    if (storage.has("typedef")) defineAlias(parser, declarator, specifiers, place);
    else if (isConstant) parseVariable(parser, declarator, false);
    else {
      checkComplete(parser, declarator.type, place, context === "case");
      members.push(parseVariable(parser, declarator, true));
    }
  } while (cursor.accept(","));
  if (cursor.accept(";") || cursor.sees("}", "") || (defines && cursor.peek().first)) return members;
  const last = cursor.peek(-1);
  throw new UsageError(`Expected ";" after "${last.text}", not "${cursor.peek().text}"`, last.place);
}
