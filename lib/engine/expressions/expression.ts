/** The language of `--where` and `--expect`. It is parsed into a tree, and never run as JavaScript. */

import { formatPath, type Path } from "../../core/path.ts";
import type { Entry } from "../traffic/entries.ts";
import type { FieldTypes } from "./field_types.ts";
import { MESSAGE_FIELDS, Subject } from "./fields.ts";
import { parseTree } from "./parser.ts";
import { evaluate, type SyntaxTree } from "./tree.ts";

/** A condition on a record. */
export interface Expression {
  /** The source text. */
  readonly text: string;
  readonly tree: SyntaxTree;
  /** The paths that it reads, each once. */
  readonly paths: readonly Path[];
  /** Whether only messages are tested. True unless the expression names `type`, or a field that only other records have. */
  readonly messagesOnly: boolean;
  matches(entry: Entry): boolean;
}

/** Parses an expression such as `value.ok == true`. Throws a UsageError that points at the mistake. */
export function parseExpression(text: string): Expression {
  return parseWithFields(text, new Map());
}

/** Like {@linkcode parseExpression}, where records have more fields than those of an entry. */
export function parseWithFields(text: string, moreFields: FieldTypes): Expression {
  const { tree, paths } = parseTree(text, moreFields);
  const messagesOnly = paths.every(([name]) => MESSAGE_FIELDS.includes(String(name)));
  return {
    text,
    tree,
    paths: [...new Map(paths.map((path) => [formatPath(path), path])).values()],
    messagesOnly,
    matches: (entry) => (entry.type === "message" || !messagesOnly) && evaluate(tree, new Subject(entry)),
  };
}
