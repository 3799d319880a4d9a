/** Standard output as the last stream of a run. A chunk may be reused as soon as its write has resolved. */

import { pause } from "../core/waiting.ts";
import { clearStatus } from "./status.ts";
import { clearStatusOnTerminal, outputFailure, writeStdout } from "./stdout.ts";

/** Thrown when a write that makes no progress is given up. */
export class StalledOutput extends Error {}

/** The most in one asynchronous write, so that a slow reader can be told from one that has stopped. */
const MAX_WRITE_BYTES = 2 ** 20;
/** How long a write may make no progress before it counts as stalled. */
const STALL_MS = 1000;
/** How long the output is watched, to tell whether it is slow. */
const SAMPLE_MS = 200;
/** Chunks are gathered into writes of this size. */
const BUFFER_BYTES = 512 * 1024;
/** What is gathered waits no longer than this for more. */
const FLUSH_MS = 20;

async function writeInBackground(bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) at += await Deno.stdout.write(bytes.subarray(at));
}

/**
 * Standard output for a run that has no sockets to serve. A little output is written at once. After that it is gathered
 * in one buffer while another thread writes the other.
 */
export function bufferedStdout(): WritableStream<Uint8Array> {
  let total = 0;
  let filling: Uint8Array | undefined;
  let other: Uint8Array | undefined;
  let used = 0;
  let writing = Promise.resolve();
  let timer: ReturnType<typeof setTimeout> | undefined;

  /** Starts the write of what is gathered, once the write before it is done. */
  async function flush(): Promise<void> {
    for (let awaited; awaited !== writing;) await (awaited = writing);
    if (used === 0) return;
    clearStatusOnTerminal();
    writing = writeInBackground(filling!.subarray(0, used)).catch((error) => {
      throw outputFailure(error);
    });
    writing.catch(() => {/* the next flush throws it */});
    [filling, other, used] = [other, filling, 0];
  }

  function flushLater(controller: WritableStreamDefaultController): void {
    timer ??= setTimeout(() => {
      timer = undefined;
      flush().then(() => writing).catch((error) => controller.error(error));
    }, FLUSH_MS);
  }

  async function gather(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + BUFFER_BYTES - used);
      (filling ??= new Uint8Array(BUFFER_BYTES)).set(part, used);
      at += part.length;
      if ((used += part.length) === BUFFER_BYTES) await flush();
    }
  }

  async function finish(): Promise<void> {
    if (timer !== undefined) clearTimeout(timer);
    await flush();
    await writing;
  }

  return new WritableStream({
    write(bytes, controller) {
      // The first use of a timer costs 10 ms, which a little output should not pay.
      if ((total += bytes.length) <= 2 * BUFFER_BYTES) return writeStdout(bytes);
      flushLater(controller);
      return gather(bytes);
    },
    close: finish,
    abort: finish,
  });
}

/** Standard output for a run that must serve sockets or messages meanwhile. */
export class NonBlockingStdout {
  /** Once this is true, a write that stalls fails. */
  mayGiveUp = false;
  /** With this, a failed write does not end the stream, and all that follows it is discarded. */
  onFailure: ((error: Error) => void) | undefined;
  #hasFailed = false;
  #waitedMs = 0;
  #waitingSince: number | undefined;

  writable(): WritableStream<Uint8Array> {
    return new WritableStream({
      write: async (bytes) => {
        clearStatus();
        for (let at = 0; at < bytes.length && !this.#hasFailed;) {
          at += await this.#writeSome(bytes.subarray(at, at + MAX_WRITE_BYTES));
        }
      },
    });
  }

  /** Whether the thread spends most of the next moment waiting for writes. */
  async isSlow(): Promise<boolean> {
    const waited = () => this.#waitedMs + this.#currentWaitMs();
    const [began, before] = [performance.now(), waited()];
    await pause(SAMPLE_MS);
    return waited() - before > (performance.now() - began) / 2;
  }

  #currentWaitMs(): number {
    return this.#waitingSince === undefined ? 0 : performance.now() - this.#waitingSince;
  }

  #writeSome(bytes: Uint8Array): Promise<number> {
    const { promise, resolve, reject } = Promise.withResolvers<number>();
    // The streams before this one work on during a write. A timer fires only when they have nothing more to do.
    let timer = setTimeout(() => {
      this.#waitingSince = performance.now();
      timer = setInterval(() => this.mayGiveUp && reject(new StalledOutput()), STALL_MS);
    });
    Deno.stdout.write(bytes).then(resolve, (error) => {
      if (this.onFailure === undefined) return reject(outputFailure(error));
      this.#hasFailed = true;
      this.onFailure(outputFailure(error));
      resolve(0);
    });
    return promise.finally(() => {
      clearTimeout(timer);
      this.#waitedMs += this.#currentWaitMs();
      this.#waitingSince = undefined;
    });
  }
}
