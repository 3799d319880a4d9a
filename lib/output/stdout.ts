/** Standard output and standard error. `console.log` would ignore a closed pipe, and one write may take only a part. */

import { utf8 } from "../core/bytes.ts";
import { systemError } from "../core/errors.ts";
import { escapeJson } from "../core/escape.ts";
import { clearStatus, writeStderr } from "./status.ts";

/** Thrown when nobody reads our output any more, as after `| head`. */
export class ClosedOutput extends Error {}

let isTerminal: boolean | undefined;
let saying = Promise.resolve();

/** The error to throw for a failed write. */
export function outputFailure(error: unknown): Error {
  return error instanceof Deno.errors.BrokenPipe
    ? new ClosedOutput()
    : systemError("write the output", error);
}

/** Takes the status line away if standard output would write over it. */
export function clearStatusOnTerminal(): void {
  isTerminal ??= Deno.stdout.isTerminal();
  if (isTerminal) clearStatus();
}

/** Writes to standard output, and blocks until that is done. Throws ClosedOutput or a SystemError. */
export function writeStdout(bytes: Uint8Array): void {
  clearStatusOnTerminal();
  try {
    for (let at = 0; at < bytes.length;) at += Deno.stdout.writeSync(at ? bytes.subarray(at) : bytes);
  } catch (error) {
    throw outputFailure(error);
  }
}

/** Writes a line to standard error. */
export function say(line: string): void {
  clearStatus();
  writeStderr(`${line}\n`);
}

/**
 * Like {@linkcode say}, for a thread that serves sockets. Standard error may be the same pipe or terminal as an output
 * that is blocked, so the line is written in the background.
 */
export function sayLater(line: string): void {
  const bytes = utf8(`${line}\n`);
  saying = saying.then(async () => {
    clearStatus();
    for (let at = 0; at < bytes.length;) at += await Deno.stderr.write(bytes.subarray(at));
  }).catch(() => {/* nobody reads it */});
}

/** Resolves when the lines of {@linkcode sayLater} have been written. */
export function allSaid(): Promise<void> {
  return saying;
}

/** Writes text to standard output, unless nobody reads it. */
export function print(text: string): void {
  try {
    writeStdout(utf8(escapeJson(text)));
  } catch (error) {
    if (!(error instanceof ClosedOutput)) throw error;
  }
}
