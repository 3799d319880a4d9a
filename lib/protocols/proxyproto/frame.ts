/** How a PROXY header begins. Version 1 is a line of text, and version 2 is binary. */

import { startsWith, utf8 } from "../../core/bytes.ts";

const OPENINGS: [version: 1 | 2, bytes: Uint8Array][] = [
  [1, utf8("PROXY TCP4 ")],
  [1, utf8("PROXY TCP6 ")],
  [1, utf8("PROXY UNKNOWN")],
  [2, utf8("\r\n\r\n\0\r\nQUIT\n")],
];

/** The version of the header that these bytes begin with; false if they begin with none, and undefined if it is too early. */
export function versionOf(bytes: Uint8Array): 1 | 2 | false | undefined {
  const version = OPENINGS.find(([, opening]) => startsWith(bytes, opening))?.[0];
  return version ?? (OPENINGS.some(([, opening]) => startsWith(opening, bytes)) ? undefined : false);
}
