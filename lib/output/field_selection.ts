/** `--fields`: the paths that are to be shown. */

import { type Place, UsageError } from "../core/errors.ts";
import { formatPath, type Path, readPath } from "../core/path.ts";
import type { Value } from "../core/value.ts";
import { fieldAdvice, MESSAGE_FIELDS, Subject } from "../engine/expressions/fields.ts";
import { pathMistake } from "../engine/expressions/mistakes.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { valueOrBytes } from "../engine/traffic/records.ts";

function checkPath(path: Path, place: Place): void {
  const name = String(path[0]);
  const mistake = MESSAGE_FIELDS.includes(name) || name === "type"
    ? pathMistake(path)
    : `A message has no field "${name}"${fieldAdvice(name, formatPath(path), MESSAGE_FIELDS)}`;
  if (mistake !== undefined) throw new UsageError(mistake, place);
}

/** Parses paths with commas between them. Throws a UsageError that points at the mistake. */
export function parseFields(text: string): Path[] {
  const paths: Path[] = [];
  const skipSpaces = (at: number) => text.length - text.slice(at).trimStart().length;
  for (let at = 0; at <= text.length; at++) {
    const { path, end } = readPath(text, at = skipSpaces(at));
    if (path.length > 0) checkPath(path, { text, at, length: end - at });
    at = skipSpaces(end);
    if (path.length === 0 || (at < text.length && text[at] !== ",")) {
      throw new UsageError("--fields takes paths with commas between them, such as time,value.speed", {
        text,
        at,
      });
    }
    paths.push(path);
  }
  return paths;
}

/** What stands at a path of a message. Bytes that were not parsed are its `value`, as in `-o value`. */
export function fieldAt(subject: Subject, path: Path): Value | undefined {
  const value = subject.at(path);
  const isWhole = path.length === 1 && path[0] === "value";
  return value === undefined && isWhole ? valueOrBytes((subject.entry as MessageEntry).message) : value;
}

export class FieldSelection {
  readonly #unseen: Set<Path>;
  #hasRead = false;

  constructor(readonly paths: readonly Path[]) {
    this.#unseen = new Set(paths);
  }

  /** The paths that a message has, with their values. */
  read(entry: MessageEntry): [Path, Value][] {
    const subject = new Subject(entry);
    this.#hasRead = true;
    return this.paths.flatMap((path): [Path, Value][] => {
      const value = fieldAt(subject, path);
      if (value === undefined) return [];
      this.#unseen.delete(path);
      return [[path, value]];
    });
  }

  /** A line for each path that no message had, since it is likely to be misspelt. */
  advice(): string[] {
    return this.#hasRead
      ? [...this.#unseen].map((path) => `--fields: no message had ${formatPath(path)}`)
      : [];
  }
}
