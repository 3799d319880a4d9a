/** Reads the files that users write by hand, however their editor saved them. */

import { systemError } from "../../core/errors.ts";
import { guessEncoding } from "./encoding/guess.ts";
import { decodeText } from "./encoding/reader.ts";

/** A repeated BOM, left by a tool that added its own, and the Ctrl-Z that ends a DOS file. */
// deno-lint-ignore no-control-regex
const FILE_MARKS = /^\ufeff+|\x1a$/g;

/** The text of a file in UTF-8, -16, -32 or Windows-1252, with LF line ends and no BOM. */
export function decodeTextFile(bytes: Uint8Array): string {
  const { text } = decodeText(bytes, guessEncoding(bytes), true);
  // CRLF that was converted twice is CR CR LF, and is still one line end.
  return text.replace(FILE_MARKS, "").replace(/\r+\n?/g, (end) => {
    return end.endsWith("\n") ? "\n" : "\n".repeat(end.length);
  });
}

/** Reads a file that may be text or binary, and gives it both ways. Throws a SystemError. */
export function readUserFile(path: string): { text: string; bytes: Uint8Array } {
  try {
    const bytes = Deno.readFileSync(path);
    return { text: decodeTextFile(bytes), bytes };
  } catch (error) {
    throw systemError(`read ${path}`, error);
  }
}

/** Reads a file with {@linkcode decodeTextFile}. */
export function readTextFile(path: string): string {
  return readUserFile(path).text;
}
