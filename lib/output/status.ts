/** A line at the bottom of the terminal that is rewritten in place, and is cleared before any other output. */

const CLEAR_LINE = "\r\x1b[K";
let shown = false;

function write(text: string): void {
  try {
    Deno.stderr.writeSync(new TextEncoder().encode(text));
  } catch { /* the terminal has gone */ }
}

/** Shows one short line. Standard error must be a terminal. */
export function showStatus(line: string): void {
  write(`${CLEAR_LINE}${line}\r`);
  shown = true;
}

/** Takes the line away, if one is shown. */
export function clearStatus(): void {
  if (shown) write(CLEAR_LINE);
  shown = false;
}
