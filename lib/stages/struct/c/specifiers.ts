/** The first half of a declaration: its type, such as `static const unsigned long` or `struct Point { ... }`. */

import { UsageError } from "../../../core/errors.ts";
import { integerType, keywordType, TYPE_KEYWORDS } from "../builtins.ts";
import { type DeclaredMember, emptyRecord, withOrder } from "../layout.ts";
import type { RecordType, Type } from "../types.ts";
import { type DeclaredAttributes, isPackingMacro, parseAttributes } from "./attributes.ts";
import { checkComplete, parseArrayOf } from "./declarators.ts";
import { enumBase, enumType, parseEnumerators } from "./enums.ts";
import { finishRecord, parseMembers } from "./members.ts";
import type { CParser } from "./parser.ts";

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

const QUALIFIERS = new Set([
  ...["typedef", "static", "extern", "const", "constexpr", "volatile", "inline", "mutable", "register"],
  ...["typename", "__inline", "__inline__"],
]);

/** The words that introduce a tag. */
export const TAG_KEYWORDS: readonly string[] = ["struct", "union", "class", "enum"];

/** Whether a word can only begin a declaration. */
export function isKeyword(word: string): boolean {
  return QUALIFIERS.has(word) || TYPE_KEYWORDS.has(word) || TAG_KEYWORDS.includes(word) ||
    ["namespace", "template", "using"].includes(word);
}

/** Reads a word that can only be an unknown macro. One whose name says that it packs is taken at its word. */
function parseUnknownMacro({ stream, symbols }: CParser, attributes: DeclaredAttributes): void {
  const { text, place } = stream.next();
  if (!isPackingMacro(text)) return;
  attributes.packed = true;
  symbols.assumedPacked.set(text, place);
}

function parseTag(parser: CParser, attributes: DeclaredAttributes): string | undefined {
  const { stream, names } = parser;
  parseAttributes(stream, names, attributes);
  if (stream.peek().kind !== "word") return undefined;
  // In `struct API Point {`, the first word is a macro from an include.
  const [second, third, fourth] = [1, 2, 3].map((ahead) => stream.peek(ahead));
  const opens = ["{", "final"].includes(third.text) || (third.text === ":" && fourth.text === "public");
  if (opens && second.kind === "word" && second.text !== "final") parseUnknownMacro(parser, attributes);
  const name = stream.name("a name");
  if (["{", ":"].includes(stream.peek(1).text)) stream.accept("final");
  return name;
}

function parseEnum(parser: CParser): Type {
  const { stream, symbols, names } = parser;
  const scoped = stream.accept("class", "struct");
  const attributes: DeclaredAttributes = {};
  const { place } = stream.peek();
  const tag = parseTag(parser, attributes);
  // `enum Mode : 2` is a bit-field without a name, and `enum Mode : uint8_t` has a base.
  const based = stream.peek(1).kind !== "number" && stream.accept(":");
  if (!based && !stream.sees("{")) {
    const type = tag && (symbols.tags.get(tag) ?? symbols.findType(tag));
    if (!type) throw tag ? symbols.unknownType(tag, place) : stream.expected('"{"');
    return type;
  }
  const { abi } = symbols;
  const stated = based
    ? parseSpecifiers(parser).type
    : scoped
    ? integerType("int", abi.int, true, abi.little)
    : undefined;
  if (stated && stated.kind !== "integer") throw symbols.unknownType(stated.name, stream.peek(-1).place);
  const parseBody = () => stream.sees("{") ? parseEnumerators(parser) : new Map<string, bigint>();
  const values = tag ? symbols.within(tag, parseBody) : parseBody();
  parseAttributes(stream, names, attributes);
  const type = enumType(
    tag ?? "enum",
    stated ?? enumBase([...values.values()], !!attributes.packed, abi),
    values,
  );
  if (tag) symbols.tags.set(tag, type);
  return type;
}

/** Reads `: public A, B`. The fields of a base come first. */
function parseBases(parser: CParser): DeclaredMember[] {
  const { stream } = parser;
  const bases: DeclaredMember[] = [];
  while (stream.accept(bases.length === 0 ? ":" : ",")) {
    stream.accept("public", "protected", "private");
    const { place } = stream.peek();
    const type = checkComplete(parser, parseNamedType(parser), place);
    if (type.kind !== "record") throw new UsageError(`${type.name} is not a struct`, place);
    bases.push({ name: undefined, type });
  }
  return bases;
}

function parseRecord(parser: CParser, keyword: string, inTypedef: boolean): Type {
  const { stream, symbols, names } = parser;
  const attributes: DeclaredAttributes = {};
  const start = stream.at;
  const tag = parseTag(parser, attributes);
  const known = tag === undefined ? undefined : symbols.tags.get(tag);
  const defines = stream.sees("{", ":");
  if (!defines && tag === undefined) throw stream.expected('a name or "{"');
  if (!defines && known) return known;

  // A record that was declared earlier is filled in, so that its typedefs see the members.
  const record: RecordType = known?.kind === "record" && !known.complete && !symbols.scope.includes(tag!)
    ? known
    : emptyRecord(tag ?? keyword);
  // The built-in forms of these two have the network's byte order, which the system's own do not say.
  const replaces = !(stream.peek().included && known && (tag === "in_addr" || tag === "in6_addr"));
  if (tag && replaces) symbols.tags.set(tag, record);
  if (!defines) return record;

  const bases = parseBases(parser);
  stream.expect("{");
  const members = symbols.within(tag ?? `${start}`, () => stream.nested(() => parseMembers(parser)));
  const brace = stream.peek();
  stream.expect("}");
  // In `} ATTR_PACKED name;`, the first word is a macro. So it is in `} ATTR_PACKED;`, except in a typedef.
  const standsAlone = stream.peek(1).text === ";" && !inTypedef && symbols.scope.length === 0;
  const [word, next, after] = [0, 1, 2].map((ahead) => stream.peek(ahead));
  const nameFollows = next.kind === "word" && !isPackingMacro(next.text) && [";", ","].includes(after.text);
  if (isPackingMacro(word.text) && (standsAlone || nameFollows)) {
    if (!parseAttributes(stream, names, attributes)) parseUnknownMacro(parser, attributes);
  }
  parseAttributes(stream, names, attributes);
  record.union = keyword === "union";
  finishRecord(parser, record, [...bases, ...members], {
    little: brace.little,
    ...attributes,
    pack: brace.pack,
  });
  if (tag) symbols.addRecord(record, brace);
  return record;
}

function parseNamedType(parser: CParser): Type {
  const { stream, symbols } = parser;
  const { place } = stream.peek();
  const name = stream.name("a type");
  if (!stream.sees("<")) return symbols.findType(name) ?? emptyRecord(name);
  if (name !== "std::array" && name !== "array") {
    throw new UsageError(`${name}<...> has no layout on the wire; write a count and an array`, place);
  }
  stream.next();
  const element = stream.nested(() => parseSpecifiers(parser)).type;
  stream.expect(",");
  const type = parseArrayOf(parser, element, place);
  stream.expect(">");
  return type;
}

/** Reads a type, with the qualifiers and attributes around it. */
export function parseSpecifiers(parser: CParser): Specifiers {
  const { stream, symbols, names } = parser;
  const storage = new Set<string>();
  const attributes: DeclaredAttributes = {};
  const words: string[] = [];
  let type: Type | undefined;
  let defines = false;
  // After a body, a keyword on a new line begins the next declaration: the semicolon was left out.
  while (!(defines && stream.peek().startsLine)) {
    if (parseAttributes(stream, names, attributes)) continue;
    const { text, kind } = stream.peek();
    // In C, these two may be the names of fields.
    if ((type || words.length > 0) && stream.sees("mutable", "typename")) break;
    if (QUALIFIERS.has(text)) storage.add(stream.next().text);
    else if (type === undefined && TYPE_KEYWORDS.has(text)) words.push(stream.next().text);
    else if (type !== undefined || words.length > 0) break;
    else if (stream.accept("be", "le")) attributes.little = text === "le";
    else if (stream.accept(...TAG_KEYWORDS)) {
      const start = stream.at;
      type = text === "enum"
        ? stream.nested(() => parseEnum(parser))
        : parseRecord(parser, text, storage.has("typedef"));
      defines = stream.tokens.slice(start, stream.at).some(({ text }) => text === "{");
    } else if (kind === "word" || text === "::") type = parseNamedType(parser);
    else break;
  }
  if (words.length > 0) type = keywordType(words, symbols.abi);
  if (type === undefined) throw stream.expected("a type");
  if (attributes.little !== undefined) {
    const ordered = withOrder(type, attributes.little);
    type = defines ? Object.assign(type, ordered) : ordered;
  }
  return { type, storage, attributes, defines };
}
