/** The body of a record: its members, and the `switch` and `if` that C lacks there. */

import { UsageError } from "../../../core/errors.ts";
import { type Declared, emptyRecord, inMicrosoftUnits, layOut, type Packing, withOrder } from "../layout.ts";
import { type Case, type Expression, fieldsOf, type RecordType } from "../types.ts";
import type { DeclaredAttributes } from "./attributes.ts";
import { type Context, parseDeclaration } from "./declarations.ts";
import { parseConstant, parseExpression } from "./expression.ts";
import type { Parser } from "./parser.ts";
import { bindReferences } from "./references.ts";

/** Lays out a record whose members have been read. */
export function finishRecord(
  { cursor, symbols }: Parser,
  record: RecordType,
  members: Declared[],
  given: Packing & DeclaredAttributes,
): void {
  const { align, msvc } = symbols.target;
  const { place } = cursor.peek(-1);
  const names = new Set<string>();
  for (const member of members) {
    for (const field of fieldsOf(member).keys()) {
      if (names.has(field)) {
        throw new UsageError(`This ${record.name} has two fields named "${field}"`, place);
      }
      names.add(field);
    }
    let inner = member.type;
    while (inner.kind === "array") inner = inner.element;
    if (inner.kind === "record") symbols.outermost.delete(inner);
  }
  record.outside = bindReferences(members);
  const ordered = given.little === undefined
    ? members
    : members.map((member) => ({ ...member, type: withOrder(member.type, given.little!) }));
  layOut(record, msvc ? inMicrosoftUnits(ordered, record.union) : ordered, {
    aligned: given.aligned,
    packed: given.packed || (align === "packed" && given.pack === undefined),
    pack: given.pack ?? (typeof align === "number" ? align : undefined),
  });
  if (record.depth > cursor.limits.depth) throw cursor.tooDeep();
}

function parseSubject({ cursor, names }: Parser): Expression {
  cursor.expect("(");
  const subject = parseExpression(cursor, names);
  cursor.expect(")");
  return subject;
}

function caseOf(parser: Parser, labels: Case["labels"], members: Declared[]): Case {
  const body = emptyRecord("case");
  finishRecord(parser, body, members, { pack: parser.cursor.peek(-1).pack });
  return { labels, body };
}

function choiceOf(subject: Expression, cases: Case[]): Declared {
  const align = cases.reduce((most, { body }) => Math.max(most, body.align), 1);
  return {
    name: undefined,
    type: { kind: "choice", name: "switch", size: undefined, align, subject, cases },
  };
}

function parseSwitch(parser: Parser): Declared {
  const { cursor, names } = parser;
  const subject = parseSubject(parser);
  const cases: Case[] = [];
  cursor.expect("{");
  while (!cursor.accept("}")) {
    if (!cursor.sees("case", "default")) throw cursor.expected('"case", "default" or "}"');
    let labels: Case["labels"] = [];
    while (cursor.sees("case", "default")) {
      const label = cursor.next().text === "case" ? parseConstant(cursor, names) : undefined;
      if (label === undefined) labels = undefined;
      else labels?.push(label);
      cursor.expect(":");
    }
    cases.push(caseOf(parser, labels, parseMembers(parser, "case")));
  }
  return choiceOf(subject, cases);
}

function parseIf(parser: Parser): Declared {
  const subject = parseSubject(parser);
  const then = caseOf(parser, undefined, parseMember(parser, "case"));
  const otherwise = caseOf(parser, [0n], parser.cursor.accept("else") ? parseMember(parser, "case") : []);
  return choiceOf(subject, [then, otherwise]);
}

function parseBlock(parser: Parser, context: Context): Declared[] {
  const members = parseMembers(parser, context);
  parser.cursor.expect("}");
  return members;
}

function parseMember(parser: Parser, context: Context): Declared[] {
  const { cursor } = parser;
  if (cursor.accept(";", "break")) return [];
  if (cursor.accept("public", "protected", "private")) {
    cursor.expect(":");
    return [];
  }
  if (cursor.accept("switch")) return [cursor.nested(() => parseSwitch(parser))];
  if (cursor.accept("if")) return [cursor.nested(() => parseIf(parser))];
  if (cursor.accept("{")) return cursor.nested(() => parseBlock(parser, context));
  if (cursor.sees("virtual")) {
    throw new UsageError(
      "A virtual method puts a hidden pointer in the class; declare the fields alone",
      cursor.peek().place,
    );
  }
  return parseDeclaration(parser, context);
}

/** Reads members up to a closing brace, the next case or the end. */
export function parseMembers(parser: Parser, context: Context = "record"): Declared[] {
  const groups: Declared[][] = [];
  while (!parser.cursor.sees("}", "case", "default", "")) groups.push(parseMember(parser, context));
  const members = groups.flat();
  // Before C99, a flexible array member was written with a length of 0.
  const last = members.at(-1);
  if (last?.type.kind === "array" && last.type.length === 0) {
    last.type = { ...last.type, length: "rest", size: undefined };
  }
  return members;
}
