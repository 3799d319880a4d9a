/** Lines at the bottom of the terminal that are rewritten in place, and are cleared before any other output. */

const CLEAR_BELOW = "\r\x1b[J";
/** A line that wrapped would take a row that is not counted. */
const [NO_WRAP, WRAP] = ["\x1b[?7l", "\x1b[?7h"];
let shown = false;

function write(text: string): void {
  const bytes = new TextEncoder().encode(text);
  try {
    for (let at = 0; at < bytes.length;) at += Deno.stderr.writeSync(bytes.subarray(at));
  } catch { /* the terminal has gone */ }
}

/** Shows fewer lines than the screen has, and leaves the cursor at their start. Standard error must be a terminal. */
export function showStatus(...lines: string[]): void {
  const up = lines.length > 1 ? `\x1b[${lines.length - 1}A` : "";
  write(`${CLEAR_BELOW}${NO_WRAP}${lines.join("\n")}${WRAP}${up}\r`);
  shown = true;
}

/** Takes the lines away, if any are shown. */
export function clearStatus(): void {
  if (shown) write(CLEAR_BELOW);
  shown = false;
}
