import { formatSize } from "../../core/units.ts";
import { showStatus } from "../../output/status.ts";
import type { InputFile } from "../../io/files/input.ts";

/** A run that is over by then shows no progress. */
const FIRST_MS = 300;
const EVERY_MS = 100;

/** Makes the function that shows on a terminal how much has been read. Undefined if there is no terminal or no total. */
export function progressOf(inputs: InputFile[]): ((bytes: number) => void) | undefined {
  const total = inputs.reduce((sum, { size }) => sum + (size ?? NaN), 0);
  if (!(total > 0) || !Deno.stderr.isTerminal()) return undefined;
  let read = 0;
  let due = performance.now() + FIRST_MS;
  return (bytes) => {
    read += bytes;
    if (performance.now() < due) return;
    due = performance.now() + EVERY_MS;
    showStatus(`${Math.min(Math.floor(100 * read / total), 100)}% of ${formatSize(total)} read`);
  };
}
