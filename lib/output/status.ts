/** Lines at the bottom of the terminal that are rewritten in place, and are cleared before any other output. */

import { utf8 } from "../core/bytes.ts";

const CLEAR_BELOW = "\r\x1b[J";
/** A line that wrapped would take a row that is not counted. */
const [NO_WRAP, WRAP] = ["\x1b[?7l", "\x1b[?7h"];
let shown = false;

/** Writes to standard error. If nobody reads that, there is nobody to tell. */
export function writeStderr(text: string): void {
  const bytes = utf8(text);
  try {
    for (let at = 0; at < bytes.length;) at += Deno.stderr.writeSync(bytes.subarray(at));
  } catch { /* see above */ }
}

/** Shows fewer lines than the screen has, and leaves the cursor at their start. Standard error must be a terminal. */
export function showStatus(...lines: string[]): void {
  const up = lines.length > 1 ? `\x1b[${lines.length - 1}A` : "";
  writeStderr(`${CLEAR_BELOW}${NO_WRAP}${lines.join("\n")}${WRAP}${up}\r`);
  shown = true;
}

/** Takes the lines away, if any are shown. */
export function clearStatus(): void {
  if (shown) writeStderr(CLEAR_BELOW);
  shown = false;
}
