/** Writes standard output on the calling thread, for as long as that is better than handing it to another. */

import { writeStdout } from "./stdout.ts";

/** A pipe holds this much. A write beyond that may wait for ever, and no signal is handled meanwhile. */
const PIPE_BYTES = 64 * 1024;

/**
 * Another thread costs a copy and a wake-up for each write. That pays once writing has taken this fraction of the time,
 * and these milliseconds more.
 */
const MAX_BLOCKED = { fraction: 1 / 6, ms: 10 };

/** Whether standard output is a pipe or a socket, or may be one. */
function mayWaitForReader(): boolean {
  try {
    const { isFifo, isSocket } = Deno.statSync("/dev/stdout");
    return isFifo !== false || isSocket !== false;
  } catch {
    return true;
  }
}

export class DirectWriter {
  #written = 0;
  #mayWait: boolean | undefined;
  #firstTime: number | undefined;
  #blockedMs = 0;

  /** False means that the bytes were not written, and that another thread should take over. Throws as `writeStdout` does. */
  tryWrite(bytes: Uint8Array): boolean {
    if ((this.#written += bytes.length) > PIPE_BYTES && (this.#mayWait ??= mayWaitForReader())) return false;
    const began = Date.now();
    const elapsedMs = began - (this.#firstTime ??= began);
    if (this.#blockedMs > MAX_BLOCKED.ms + elapsedMs * MAX_BLOCKED.fraction) return false;
    writeStdout(bytes);
    this.#blockedMs += Date.now() - began;
    return true;
  }
}
