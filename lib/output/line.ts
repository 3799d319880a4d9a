/** `-o line`: each message on one line, which is complete without those around it. */

import { slicesOf, spacedHex } from "../core/bytes.ts";
import { escapeControls } from "../core/escape.ts";
import { jsonPieces } from "../core/json_pieces.ts";
import {
  joinPieces,
  LARGE_MESSAGE_BYTES,
  PIECE_LENGTH,
  piecesOf,
  type Text,
  Utf8Text,
} from "../core/text_pieces.ts";
import type { Message } from "../engine/stage/message.ts";
import { onOneLine, previewOf } from "../engine/traffic/describe.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { type Headings, joinParts, MAX_SUMMARY_CHARACTERS } from "./heading.ts";
import { largeTextOrBytes } from "./large_content.ts";

/** `onOneLine` for text in pieces. */
function* piecesOnOneLine(text: Text): Generator<string> {
  /** The white space before the next piece, of which two characters say enough; undefined at the start. */
  let gap: string | undefined;
  for (const piece of piecesOf(text)) {
    const words = piece.trimEnd();
    // The dot keeps the gap from being trimmed.
    if (words !== "") yield gap === undefined ? onOneLine(words) : onOneLine(`.${gap}${words}`).slice(1);
    if (words !== "") gap = "";
    gap = gap?.concat(piece.slice(words.length)).slice(0, 2);
  }
}

/** The whole of `previewOf` a large message, in pieces. */
function wholePreview(message: Message): Generator<string> {
  const { bytes } = message;
  const content = message.hasLazyText
    ? new Utf8Text(bytes)
    : message.value === undefined
    ? largeTextOrBytes(bytes)
    : message.value;
  if (content instanceof Uint8Array) {
    return joinPieces(slicesOf(bytes, PIECE_LENGTH).map((slice) => spacedHex(slice, Infinity)), " ");
  }
  return typeof content === "string" || content instanceof Utf8Text
    ? piecesOnOneLine(content)
    : jsonPieces(content);
}

/** A message's line, without the line break. */
export function messageLine(entry: MessageEntry, headings: Headings): Text {
  const { message } = entry;
  const { full } = headings;
  const [lead, summary, answer] = [
    headings.lead(entry),
    headings.summary(message),
    headings.answer(entry, true),
  ];
  if (full && message.bytes.length >= LARGE_MESSAGE_BYTES) {
    return joinPieces(
      [lead, summary, wholePreview(message).map(escapeControls), answer].filter(Boolean),
      "  ",
    );
  }
  const hasBody = message.display === undefined || message.display === "row" || full;
  const body = hasBody ? escapeControls(previewOf(message, full ? Infinity : MAX_SUMMARY_CHARACTERS)) : "";
  return joinParts(lead, summary, body, answer);
}
