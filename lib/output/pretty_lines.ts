/** The lines of one entry of `pretty`. */

import { joinPieces, joinText, type Text } from "../core/text_pieces.ts";

/** Stands before every line of an entry but its first. */
export const INDENT = "  ";

/** What stands between two lines. */
export const LINE_BREAK: string = `\n${INDENT}`;

/** An entry's text, without the last line break. */
export function joinLines(lines: Text[]): Text {
  return joinText(lines, LINE_BREAK);
}

/** Lines that are too many to hold, and so are made only as they are written. Among an entry's lines they count as one. */
export function lazyLines(lines: Iterable<Text>): Text {
  return joinPieces(lines, LINE_BREAK);
}
