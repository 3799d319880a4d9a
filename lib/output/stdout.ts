/** Standard output and standard error. `console.log` would ignore a closed pipe, and one write may take only a part. */

import { utf8 } from "../core/bytes.ts";
import { systemError } from "../core/errors.ts";
import { escapeJson } from "../core/escape.ts";
import { clearStatus } from "./status.ts";

/** Thrown when nobody reads our output any more, as after `| head`. */
export class ClosedOutput extends Error {}

/** Thrown when a write that makes no progress is given up. */
export class StalledOutput extends Error {}

/** The most in one asynchronous write, so that a slow reader can be told from one that has stopped. */
const MAX_WRITE_BYTES = 2 ** 20;
/** How long a write may make no progress before it counts as stalled. */
const STALL_MS = 1000;

let isTerminal: boolean | undefined;

function failure(error: unknown): Error {
  return error instanceof Deno.errors.BrokenPipe
    ? new ClosedOutput()
    : systemError("write the output", error);
}

/** Writes to standard output, and blocks until that is done. Throws ClosedOutput or a SystemError. */
export function writeStdout(bytes: Uint8Array): void {
  isTerminal ??= Deno.stdout.isTerminal();
  if (isTerminal) clearStatus();
  try {
    for (let at = 0; at < bytes.length;) at += Deno.stdout.writeSync(at ? bytes.subarray(at) : bytes);
  } catch (error) {
    throw failure(error);
  }
}

/** Standard output as a stream whose writes block. That is faster, and right when there are no sockets to serve. */
export function blockingStdout(): WritableStream<Uint8Array> {
  return new WritableStream({ write: writeStdout });
}

/** Standard output as a stream whose writes let sockets be served meanwhile. One that stalls fails if `mayGiveUp`. */
export function nonBlockingStdout(mayGiveUp: () => boolean): WritableStream<Uint8Array> {
  const writeSome = (bytes: Uint8Array) => {
    const { promise, resolve, reject } = Promise.withResolvers<number>();
    const watchdog = setInterval(() => mayGiveUp() && reject(new StalledOutput()), STALL_MS);
    Deno.stdout.write(bytes).then(resolve, (error) => reject(failure(error)));
    return promise.finally(() => clearInterval(watchdog));
  };
  return new WritableStream({
    async write(bytes) {
      for (let at = 0; at < bytes.length;) at += await writeSome(bytes.subarray(at, at + MAX_WRITE_BYTES));
    },
  });
}

/** Writes a line to standard error. If nobody reads that, there is nobody to tell. */
export function say(line: string): void {
  clearStatus();
  const bytes = utf8(`${line}\n`);
  try {
    for (let at = 0; at < bytes.length;) at += Deno.stderr.writeSync(bytes.subarray(at));
  } catch { /* see above */ }
}

/** Writes text to standard output, unless nobody reads it. */
export function print(text: string): void {
  try {
    writeStdout(utf8(escapeJson(text)));
  } catch (error) {
    if (!(error instanceof ClosedOutput)) throw error;
  }
}
