/** Shows a mistake with a caret under its place. */

import type { UsageError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { maskPasswords } from "../core/passwords.ts";
import type { Warning } from "../engine/stage/definition.ts";
import { say } from "./stdout.ts";
import { type Style, styleFor } from "./style.ts";
import { cutToWidth, textWidth } from "./width.ts";

/** How much of a long line is shown on each side of the mistake. */
const CONTEXT_COLUMNS = 50;

/** The lines for a usage error. In a file, the first begins `FILE:LINE:COLUMN:`. */
export function usageErrorLines({ message, place }: UsageError | Warning, { red }: Style): string[] {
  const safe = message.split("\n").map(escapeControls).join("\n");
  if (place === undefined) return [safe];
  const { at, length = 1, file } = place;
  // A star for each character keeps the caret in its place.
  const text = maskPasswords(place.text, (secret) => "*".repeat(secret.length));
  const earlier = text.slice(0, at).split("\n");
  const [before, after] = [earlier.at(-1)!, text.slice(at).split("\n", 1)[0]];
  const shown = (part: string) => escapeControls(part.replaceAll("\t", "  "));
  const keptBefore = cutToWidth(before, CONTEXT_COLUMNS, "end");
  const keptAfter = cutToWidth(after, CONTEXT_COLUMNS, "start");
  const left = shown(keptBefore === before ? before : `…${keptBefore}`);
  const right = shown(keptAfter === after ? after : `${keptAfter}…`);
  const carets = "^".repeat(
    Math.max(Math.min(textWidth(shown(after.slice(0, length))), textWidth(right)), 1),
  );
  const source = file === undefined ? "" : `${escapeControls(file)}:${earlier.length}:${before.length + 1}: `;
  return [source + safe, `  ${left}${right}`, `  ${" ".repeat(textWidth(left))}${red(carets)}`];
}

/** Writes a warning to standard error, with a caret under its place. */
export function sayWarning(warning: Warning): void {
  say(`framecat: warning: ${usageErrorLines(warning, styleFor(Deno.stderr)).join("\n")}`);
}
