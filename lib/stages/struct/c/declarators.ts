/** The second half of a declaration: a name, with its stars and brackets. */

import { type Place, UsageError } from "../../../core/errors.ts";
import { integerType, statesWidth } from "../builtins.ts";
import { arrayOf, type ArrayType, measure, type Type } from "../types.ts";
import { type DeclaredAttributes, parseAttributes } from "./attributes.ts";
import { constantOf, parseExpression } from "./expression.ts";
import type { CParser } from "./parser.ts";
import { parseScale } from "./scale.ts";

/** A name and its whole type. */
export interface Declarator {
  name: string | undefined;
  type: Type;
  attributes: DeclaredAttributes;
  place: Place;
}

/**
 * Checks that a type has a body. With `optional`, as in an array that may be empty, a record may also stand
 * inside its own body.
 */
export function checkComplete(parser: CParser, type: Type, place: Place, optional = false): Type {
  const { symbols } = parser;
  if (type.kind === "array") {
    checkComplete(parser, type.element, place, optional || typeof type.length !== "number");
  }
  if (type.kind !== "record" || type.complete) return type;
  if (!symbols.scope.includes(type.name)) throw symbols.unknownType(type.name, place);
  if (optional) return type;
  throw new UsageError(`${type.name} contains itself, so it would never end`, place);
}

function parseLength({ stream, names }: CParser, inTemplate = false): ArrayType["length"] {
  if (stream.sees("]")) return "rest";
  const { place } = stream.peek();
  const expression = parseExpression(stream, names, inTemplate);
  if (expression.references.length > 0) return expression;
  const length = constantOf(expression, stream, names);
  if (length >= 0n && length < 2n ** 48n) return Number(length);
  throw new UsageError(`An array cannot have ${length} elements`, place);
}

/** Reads the length in `std::array<element, length>`. */
export function parseArrayOf(parser: CParser, element: Type, place: Place): Type {
  return arrayOf(checkComplete(parser, element, place), parseLength(parser, true));
}

/** Reads the `*`, `&` and qualifiers before a name, and says whether they make it a pointer. */
function parseStars({ stream }: CParser): boolean {
  const pointer = stream.sees("*", "&");
  while (pointer && stream.accept("*", "&", "const", "volatile", "restrict", "__restrict"));
  return pointer;
}

/** What stands in an array's brackets: its length, and the type of that if it stands before the elements. */
type Bound = Pick<ArrayType, "length" | "prefix">;

/** Reads the `u16` of `char name[u16]`, if that is what stands next. */
function parsePrefix({ stream, symbols }: CParser): Bound | undefined {
  const { text } = stream.peek();
  if (stream.peek(1).text !== "]" || symbols.constants.inScope(text) !== undefined) return undefined;
  const prefix = text === "varint" || statesWidth(text) ? symbols.findType(text) : undefined;
  if (prefix?.kind !== "integer" && prefix?.kind !== "varint") return undefined;
  stream.next();
  return { length: "prefixed", prefix };
}

function parseBounds(parser: CParser): Bound[] {
  const { stream } = parser;
  const bounds: Bound[] = [];
  while (stream.peek(1).text !== "[" && stream.accept("[")) {
    if (bounds.push(parsePrefix(parser) ?? { length: parseLength(parser) }) > stream.limits.depth) {
      throw stream.tooDeep();
    }
    stream.expect("]");
  }
  return bounds;
}

/** Reads `name`, `*name`, `name[2][n]` or `(*name)(int)`. The name may be left out. */
export function parseDeclarator(parser: CParser, base: Type, common: DeclaredAttributes): Declarator {
  const { stream, symbols: { abi }, names } = parser;
  const attributes = { ...common };
  let pointer = parseStars(parser);
  const bracketed = stream.peek(1).text === "*" && stream.accept("(");
  if (bracketed) pointer = parseStars(parser);
  parseAttributes(stream, names, attributes);
  const { place, kind } = stream.peek();
  const name = kind === "word" ? stream.next().text : undefined;
  const bounds = parseBounds(parser);
  if (bracketed) {
    stream.expect(")");
    while (stream.sees("(", "[")) stream.skip();
  }
  parseAttributes(stream, names, attributes);
  if (attributes.countedBy && bounds[0]?.length === "rest") bounds[0].length = attributes.countedBy;

  const element = pointer ? integerType(`${base.name} *`, abi.pointer, false, abi.little) : base;
  const type = bounds.reduceRight<Type>(
    (inner, { length, prefix }) => arrayOf(inner, length, prefix),
    element,
  );
  if (measure(type).depth > stream.limits.depth) throw stream.tooDeep();
  return { name, type: name === undefined ? type : parseScale(stream, type), attributes, place };
}
