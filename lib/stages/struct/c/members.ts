/** The body of a record: its members, and the `switch` and `if` that C lacks there. */

import { UsageError } from "../../../core/errors.ts";
import {
  type DeclaredMember,
  emptyRecord,
  inMicrosoftUnits,
  layOut,
  type Packing,
  withOrder,
} from "../layout.ts";
import { type Case, type CExpression, fieldsOf, innermost, type RecordType } from "../types.ts";
import type { DeclaredAttributes } from "./attributes.ts";
import { type DeclarationSite, parseDeclaration } from "./declarations.ts";
import { parseConstant, parseExpression } from "./expression.ts";
import type { CParser } from "./parser.ts";
import { bindReferences } from "./references.ts";

/** Lays out a record whose members have been read. */
export function finishRecord(
  { stream, symbols }: CParser,
  record: RecordType,
  members: DeclaredMember[],
  given: Packing & DeclaredAttributes,
): void {
  const { align, msvc, avr } = symbols.abi;
  const { place } = stream.peek(-1);
  const names = new Set<string>();
  for (const member of members) {
    for (const field of fieldsOf(member).keys()) {
      if (names.has(field)) {
        throw new UsageError(`This ${record.name} has two fields named "${field}"`, place);
      }
      names.add(field);
    }
    const inner = innermost(member.type);
    if (inner.kind === "record") symbols.outermost.delete(inner);
  }
  record.outerReferences = bindReferences(members);
  // As in gcc, a record's storage order is that of its own scalars, and not of the records in it.
  const ordered = members.map((member) =>
    given.little === undefined || innermost(member.type).kind === "record"
      ? member
      : { ...member, type: withOrder(member.type, given.little) }
  );
  layOut(record, msvc ? inMicrosoftUnits(ordered, record.union) : ordered, {
    aligned: given.aligned,
    packed: given.packed || avr || (align === "packed" && given.pack === undefined),
    size: given.size,
    pack: avr ? undefined : given.pack ?? (typeof align === "number" ? align : undefined),
  });
  if (record.depth > stream.limits.depth) throw stream.tooDeep();
}

function parseSubject({ stream, names }: CParser): CExpression {
  stream.expect("(");
  const subject = parseExpression(stream, names);
  stream.expect(")");
  return subject;
}

function caseOf(parser: CParser, labels: Case["labels"], members: DeclaredMember[]): Case {
  const body = emptyRecord("case");
  finishRecord(parser, body, members, { pack: parser.stream.peek(-1).pack });
  return { labels, body };
}

function choiceOf(subject: CExpression, cases: Case[]): DeclaredMember {
  const align = cases.reduce((max, { body }) => Math.max(max, body.align), 1);
  return {
    name: undefined,
    type: { kind: "choice", name: "switch", size: undefined, align, subject, cases },
  };
}

function parseSwitch(parser: CParser): DeclaredMember {
  const { stream, names } = parser;
  const subject = parseSubject(parser);
  const cases: Case[] = [];
  stream.expect("{");
  while (!stream.accept("}")) {
    if (!stream.sees("case", "default")) throw stream.expected('"case", "default" or "}"');
    let labels: Case["labels"] = [];
    while (stream.sees("case", "default")) {
      const label = stream.next().text === "case" ? parseConstant(stream, names) : undefined;
      if (label === undefined) labels = undefined;
      else labels?.push(label);
      stream.expect(":");
    }
    cases.push(caseOf(parser, labels, parseMembers(parser, "case")));
  }
  return choiceOf(subject, cases);
}

function parseIf(parser: CParser): DeclaredMember {
  const subject = parseSubject(parser);
  const then = caseOf(parser, undefined, parseMember(parser, "case"));
  const otherwise = caseOf(parser, [0n], parser.stream.accept("else") ? parseMember(parser, "case") : []);
  return choiceOf(subject, [then, otherwise]);
}

function parseBlock(parser: CParser, site: DeclarationSite): DeclaredMember[] {
  const members = parseMembers(parser, site);
  parser.stream.expect("}");
  return members;
}

function parseMember(parser: CParser, site: DeclarationSite): DeclaredMember[] {
  const { stream } = parser;
  if (stream.accept(";", "break")) return [];
  if (stream.accept("public", "protected", "private")) {
    stream.expect(":");
    return [];
  }
  if (stream.accept("switch")) return [stream.nested(() => parseSwitch(parser))];
  if (stream.accept("if")) return [stream.nested(() => parseIf(parser))];
  if (stream.accept("{")) return stream.nested(() => parseBlock(parser, site));
  if (stream.sees("virtual")) {
    throw new UsageError(
      "A virtual method puts a hidden pointer in the class; declare the fields alone",
      stream.peek().place,
    );
  }
  return parseDeclaration(parser, site);
}

/** Reads members up to a closing brace, the next case or the end. */
export function parseMembers(parser: CParser, site: DeclarationSite = "record"): DeclaredMember[] {
  const groups: DeclaredMember[][] = [];
  while (!parser.stream.sees("}", "case", "default", "")) groups.push(parseMember(parser, site));
  const members = groups.flat();
  // Before C99, a flexible array member was written with a length of 0.
  const last = members.at(-1);
  if (last?.type.kind === "array" && last.type.length === 0) {
    last.type = { ...last.type, length: "rest", size: undefined };
  }
  return members;
}
