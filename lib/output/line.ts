/** `-o line`: each message on one line, which is complete without those around it. */

import { escapeControls } from "../core/escape.ts";
import { previewOf } from "../engine/traffic/describe.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { type Headings, joinParts, MAX_SUMMARY_CHARACTERS } from "./heading.ts";

/** A message's line, without the line break. */
export function messageLine(entry: MessageEntry, headings: Headings): string {
  const { message } = entry;
  const { full } = headings;
  const hasBody = message.display === undefined || message.display === "row" || full;
  return joinParts(
    headings.lead(entry),
    headings.summary(message),
    hasBody ? escapeControls(previewOf(message, full ? Infinity : MAX_SUMMARY_CHARACTERS)) : "",
    headings.answer(entry, true),
  );
}
