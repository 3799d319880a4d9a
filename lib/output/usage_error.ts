/** Shows a mistake with a caret under its place. */

import type { UsageError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import type { Style } from "./style.ts";

/** How much of a long line is shown on each side of the mistake. */
const CONTEXT = 50;

/** The lines for a usage error. In a file, the first begins `FILE:LINE:COLUMN:`. */
export function usageErrorLines({ message, place }: UsageError, { red }: Style): string[] {
  const safe = message.split("\n").map(escapeControls).join("\n");
  if (place === undefined) return [safe];
  const { text, at, length = 1, file } = place;
  const earlier = text.slice(0, at).split("\n");
  const [before, after] = [earlier.at(-1)!, text.slice(at).split("\n", 1)[0]];
  const shown = (part: string) => escapeControls(part.replaceAll("\t", "  "));
  const left = shown(before.length > CONTEXT ? `…${before.slice(-CONTEXT)}` : before);
  const right = shown(after.length > CONTEXT ? `${after.slice(0, CONTEXT)}…` : after);
  const carets = "^".repeat(Math.max(Math.min(length, right.length), 1));
  const source = file === undefined ? "" : `${escapeControls(file)}:${earlier.length}:${before.length + 1}: `;
  return [source + safe, `  ${left}${right}`, `  ${" ".repeat([...left].length)}${red(carets)}`];
}
