/** The first half of a declaration: its type, such as `static const unsigned long` or `struct Point { ... }`. */

import { UsageError } from "../../../core/errors.ts";
import { integerType, keywordType, TYPE_KEYWORDS } from "../builtins.ts";
import { type Declared, emptyRecord, withOrder } from "../layout.ts";
import type { RecordType, Type } from "../types.ts";
import { type DeclaredAttributes, parseAttributes } from "./attributes.ts";
import { checkComplete, parseArrayOf } from "./declarators.ts";
import { enumBase, enumType, parseEnumerators } from "./enums.ts";
import { finishRecord, parseMembers } from "./members.ts";
import type { Parser } from "./parser.ts";

/** What stands before the names in a declaration. */
export interface Specifiers {
  /** An unknown name gives an incomplete record, since a pointer to it is no mistake. */
  type: Type;
  /** Words such as `typedef` and `static`. */
  storage: Set<string>;
  attributes: DeclaredAttributes;
  /** Whether the type's body was written here. */
  defines: boolean;
}

const QUALIFIERS = new Set(
  "typedef static extern const constexpr volatile inline mutable register typename __inline __inline__".split(
    " ",
  ),
);

/** The words that introduce a tag. */
export const TAG_KEYWORDS: readonly string[] = ["struct", "union", "class", "enum"];

/** Whether a word can only begin a declaration. */
export function isKeyword(word: string): boolean {
  return QUALIFIERS.has(word) || TYPE_KEYWORDS.has(word) || TAG_KEYWORDS.includes(word) ||
    ["namespace", "template", "using"].includes(word);
}

function parseTag({ cursor, names }: Parser, attributes: DeclaredAttributes): string | undefined {
  parseAttributes(cursor, names, attributes);
  if (cursor.peek().kind !== "word") return undefined;
  // In `struct API Point {`, the first word is a macro from an include.
  const [second, third, fourth] = [1, 2, 3].map((ahead) => cursor.peek(ahead));
  const opens = ["{", "final"].includes(third.text) || (third.text === ":" && fourth.text === "public");
  if (opens && second.kind === "word" && second.text !== "final") cursor.next();
  const name = cursor.name("a name");
  if (["{", ":"].includes(cursor.peek(1).text)) cursor.accept("final");
  return name;
}

function parseEnum(parser: Parser): Type {
  const { cursor, symbols, names } = parser;
  const scoped = cursor.accept("class", "struct");
  const attributes: DeclaredAttributes = {};
  const { place } = cursor.peek();
  const tag = parseTag(parser, attributes);
  // `enum Mode : 2` is a bit-field without a name, and `enum Mode : uint8_t` has a base.
  const based = cursor.peek(1).kind !== "number" && cursor.accept(":");
  if (!based && !cursor.sees("{")) {
    const type = tag && (symbols.tags.get(tag) ?? symbols.findType(tag));
    if (!type) throw tag ? symbols.unknownType(tag, place) : cursor.expected('"{"');
    return type;
  }
  const { little } = symbols.target;
  const stated = based
    ? parseSpecifiers(parser).type
    : scoped
    ? integerType("int", 4, true, little)
    : undefined;
  if (stated && stated.kind !== "integer") throw symbols.unknownType(stated.name, cursor.peek(-1).place);
  const parseBody = () => cursor.sees("{") ? parseEnumerators(parser) : new Map<string, bigint>();
  const values = tag ? symbols.within(tag, parseBody) : parseBody();
  parseAttributes(cursor, names, attributes);
  const type = enumType(
    tag ?? "enum",
    stated ?? enumBase([...values.values()], !!attributes.packed, little),
    values,
  );
  if (tag) symbols.tags.set(tag, type);
  return type;
}

/** Reads `: public A, B`. The fields of a base come first. */
function parseBases(parser: Parser): Declared[] {
  const { cursor } = parser;
  const bases: Declared[] = [];
  while (cursor.accept(bases.length === 0 ? ":" : ",")) {
    cursor.accept("public", "protected", "private");
    const { place } = cursor.peek();
    const type = checkComplete(parser, parseNamedType(parser), place);
    if (type.kind !== "record") throw new UsageError(`${type.name} is not a struct`, place);
    bases.push({ name: undefined, type });
  }
  return bases;
}

function parseRecord(parser: Parser, keyword: string): Type {
  const { cursor, symbols, names } = parser;
  const attributes: DeclaredAttributes = {};
  const start = cursor.at;
  const tag = parseTag(parser, attributes);
  const known = tag === undefined ? undefined : symbols.tags.get(tag);
  const defines = cursor.sees("{", ":");
  if (!defines && tag === undefined) throw cursor.expected('a name or "{"');
  if (!defines && known) return known;

  // A record that was declared earlier is filled in, so that its typedefs see the members.
  const record: RecordType = known?.kind === "record" && !known.complete && !symbols.scope.includes(tag!)
    ? known
    : emptyRecord(tag ?? keyword);
  if (tag) symbols.tags.set(tag, record);
  if (!defines) return record;

  const bases = parseBases(parser);
  cursor.expect("{");
  const members = symbols.within(tag ?? `${start}`, () => cursor.nested(() => parseMembers(parser)));
  const { pack } = cursor.peek();
  cursor.expect("}");
  parseAttributes(cursor, names, attributes);
  record.union = keyword === "union";
  finishRecord(parser, record, [...bases, ...members], { ...attributes, pack });
  if (tag) symbols.outermost.add(record);
  return record;
}

function parseNamedType(parser: Parser): Type {
  const { cursor, symbols } = parser;
  const { place } = cursor.peek();
  const name = cursor.name("a type");
  if (!cursor.sees("<")) return symbols.findType(name) ?? emptyRecord(name);
  if (name !== "std::array" && name !== "array") {
    throw new UsageError(`${name}<...> has no layout on the wire; write a count and an array`, place);
  }
  cursor.next();
  const element = cursor.nested(() => parseSpecifiers(parser)).type;
  cursor.expect(",");
  const type = parseArrayOf(parser, element, place);
  cursor.expect(">");
  return type;
}

/** Reads a type, with the qualifiers and attributes around it. */
export function parseSpecifiers(parser: Parser): Specifiers {
  const { cursor, symbols, names } = parser;
  const storage = new Set<string>();
  const attributes: DeclaredAttributes = {};
  const words: string[] = [];
  let type: Type | undefined;
  let defines = false;
  // After a body, a keyword on a new line begins the next declaration: the semicolon was left out.
  while (!(defines && cursor.peek().first)) {
    if (parseAttributes(cursor, names, attributes)) continue;
    const { text, kind } = cursor.peek();
    // In C, these two may be the names of fields.
    if ((type || words.length > 0) && cursor.sees("mutable", "typename")) break;
    if (QUALIFIERS.has(text)) storage.add(cursor.next().text);
    else if (type === undefined && TYPE_KEYWORDS.has(text)) words.push(cursor.next().text);
    else if (type !== undefined || words.length > 0) break;
    else if (cursor.accept("be", "le")) attributes.little = text === "le";
    else if (cursor.accept(...TAG_KEYWORDS)) {
      const start = cursor.at;
      type = text === "enum" ? cursor.nested(() => parseEnum(parser)) : parseRecord(parser, text);
      defines = cursor.tokens.slice(start, cursor.at).some(({ text }) => text === "{");
    } else if (kind === "word" || text === "::") type = parseNamedType(parser);
    else break;
  }
  if (words.length > 0) type = keywordType(words, symbols.target);
  if (type === undefined) throw cursor.expected("a type");
  if (attributes.little !== undefined) {
    const ordered = withOrder(type, attributes.little);
    type = defines ? Object.assign(type, ordered) : ordered;
  }
  return { type, storage, attributes, defines };
}
