/** One declaration, at the top of a file or inside a record. */

import { type Place, UsageError } from "../../../core/errors.ts";
import { keepsBuiltin } from "../builtins.ts";
import type { DeclaredMember } from "../layout.ts";
import type { Type } from "../types.ts";
import { parseAttributes } from "./attributes.ts";
import type { TokenStream } from "./token_stream.ts";
import { checkComplete, type Declarator, parseDeclarator } from "./declarators.ts";
import { parseConstant } from "./expression.ts";
import { skipCode, skipDefinition } from "./functions.ts";
import type { CParser } from "./parser.ts";
import { isKeyword, parseSpecifiers, type Specifiers, TAG_KEYWORDS } from "./specifiers.ts";
import type { Symbols } from "./symbols.ts";

/** Reads a type such as `unsigned long *`, if a known one stands next. */
function parseTypeName(parser: CParser): Type | undefined {
  const { stream, symbols } = parser;
  const start = stream.at;
  const name = stream.attempt(() => stream.name("a type"));
  stream.at = start;
  if (name === undefined || symbols.constants.inScope(name) !== undefined) return undefined;
  if (!isKeyword(name) && name !== "void" && !symbols.findType(name)) return undefined;
  const { type, place } = parseDeclarator(parser, parseSpecifiers(parser).type, {});
  return checkComplete(parser, type, place);
}

/** A parser of these tokens, which adds to these symbols. */
export function parserOf(stream: TokenStream, symbols: Symbols): CParser {
  const parser: CParser = {
    stream,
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
function parseInitialiser({ stream, names }: CParser): bigint | undefined {
  if (!stream.accept("=") && !stream.sees("{")) return undefined;
  const start = stream.at;
  const braced = stream.accept("{");
  const value = braced && stream.sees("}") ? 0n : stream.attempt(() => parseConstant(stream, names));
  const whole = braced ? stream.sees("}") : stream.sees(",", ";", "}", "");
  stream.at = start;
  stream.skipTo(",", ";", "}");
  return whole ? value : undefined;
}

function parseWidth({ stream, symbols, names }: CParser, { type, name }: Declarator): number | undefined {
  if (!stream.accept(":")) return undefined;
  const { place } = stream.peek();
  const width = Number(parseConstant(stream, names));
  if (type.kind !== "integer") {
    if (type.kind === "record" && !type.complete) throw symbols.unknownType(type.name, place);
    throw new UsageError(`A bit-field must be an integer, not ${type.name}`, place);
  }
  if (width >= (name ? 1 : 0) && width <= type.size * 8) return width;
  throw new UsageError(`A bit-field of ${type.name} has 1 to ${type.size * 8} bits, not ${width}`, place);
}

function defineType(
  { symbols, stream }: CParser,
  name: string,
  type: Type,
  { defines }: Pick<Specifiers, "defines">,
): void {
  const last = stream.peek(-1);
  if (last.included && keepsBuiltin(name, type, symbols.abi)) return;
  if (type.kind === "record") {
    if (defines && TAG_KEYWORDS.includes(type.name)) type.name = name;
    if (defines) symbols.addRecord(type, last);
    symbols.types.set(name, type);
  } else symbols.types.set(name, type.kind === "array" ? type : { ...type, name });
}

function parseAlias(parser: CParser): void {
  const { stream } = parser;
  if (stream.peek(1).text === "=") {
    const name = stream.name("a name");
    stream.next();
    const specifiers = parseSpecifiers(parser);
    const { place } = stream.peek(-1);
    defineAlias(parser, { ...parseDeclarator(parser, specifiers.type, {}), name }, specifiers, place);
  }
  skipDefinition(stream);
}

function defineAlias(parser: CParser, declarator: Declarator, specifiers: Specifiers, place: Place): void {
  const { name, type, attributes: { aligned } } = declarator;
  if (name === undefined) throw parser.stream.expected("the name of the new type");
  // Only `struct Tag` may be given a name before it has a body.
  const declaredOnly = type.kind === "record" && parser.symbols.tags.get(type.name) === type;
  if (!declaredOnly || aligned) checkComplete(parser, type, place);
  defineType(parser, name, aligned ? { ...type, align: aligned } : type, specifiers);
}

/** Where a declaration stands. In a `case`, a record may contain itself, since the case may not be chosen. */
export type DeclarationSite = "file" | "record" | "case";

/** Whether the declaration ends with its type, with or without a semicolon. */
function endsHere(stream: TokenStream, { defines, storage }: Specifiers): boolean {
  if (stream.accept(";") || stream.sees("}", "")) return true;
  const nameFollows = storage.has("typedef") || [";", ",", "["].includes(stream.peek(1).text);
  return defines && stream.peek().startsLine && !nameFollows;
}

/** The member, if any, that a type makes when no name follows it. */
function unnamedMember({ symbols }: CParser, { type, defines }: Specifiers, place: Place): DeclaredMember[] {
  // Besides anonymous records, Microsoft's C lets one that was defined earlier stand as an unnamed member.
  if (type.kind === "record" && (defines ? TAG_KEYWORDS.includes(type.name) : type.complete)) {
    return [{ type }];
  }
  if (defines || symbols.tags.get(type.name)) return [];
  throw new UsageError(`Expected a type and a name, not only "${type.name}"`, place);
}

/** Reads the width and initialiser after a name, and declares the name. */
function parseVariable(parser: CParser, declarator: Declarator, isField: boolean): DeclaredMember {
  const { stream, symbols, names } = parser;
  const { name, type, attributes } = declarator;
  const width = parseWidth(parser, declarator);
  if (name === undefined && width === undefined) throw stream.expected("a name");
  parseAttributes(stream, names, attributes);
  const initial = parseInitialiser(parser);
  const constant = isField ? null : initial;
  if (name !== undefined && constant !== undefined) symbols.constants.set(name, constant);
  return { ...attributes, name, type, width, initial };
}

/** Reads a declaration, declares its types and constants, and gives the members that it makes in a record. */
export function parseDeclaration(parser: CParser, site: DeclarationSite): DeclaredMember[] {
  const { stream, symbols } = parser;
  if (stream.accept("using")) {
    parseAlias(parser);
    return [];
  }
  if (skipCode(stream, site === "file" ? undefined : symbols.scope.at(-1) ?? "")) return [];

  const { place } = stream.peek();
  const specifiers = parseSpecifiers(parser);
  if (endsHere(stream, specifiers)) return unnamedMember(parser, specifiers, place);

  const { type, attributes, storage, defines } = specifiers;
  const isConstant = site === "file" || ["static", "constexpr", "extern"].some((word) => storage.has(word));
  const members: DeclaredMember[] = [];
  do {
    const declarator = parseDeclarator(parser, type, attributes);
    if (storage.has("typedef")) defineAlias(parser, declarator, specifiers, place);
    else if (isConstant) parseVariable(parser, declarator, false);
    else {
      checkComplete(parser, declarator.type, place, site === "case");
      members.push(parseVariable(parser, declarator, true));
    }
  } while (stream.accept(","));
  if (stream.accept(";") || stream.sees("}", "") || (defines && stream.peek().startsLine)) return members;
  const last = stream.peek(-1);
  throw new UsageError(`Expected ";" after "${last.text}", not "${stream.peek().text}"`, last.place);
}
