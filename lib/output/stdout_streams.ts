/** Standard output as the last stream of a run. A chunk may be reused as soon as its write has resolved. */

import { pause } from "../core/waiting.ts";
import { clearStatus } from "./status.ts";
import { outputFailure, writeStdout } from "./stdout.ts";

/** Thrown when a write that makes no progress is given up. */
export class StalledOutput extends Error {}

/** The most in one asynchronous write, so that a slow reader can be told from one that has stopped. */
const MAX_WRITE_BYTES = 2 ** 20;
/** How long a write may make no progress before it counts as stalled. */
const STALL_MS = 1000;
/** How long the output is watched, to tell whether it is slow. */
const SAMPLE_MS = 200;
/** Small chunks are gathered into writes of up to this size. */
const BUFFER_BYTES = 256 * 1024;
/** What is gathered waits no longer than this for more. */
const FLUSH_MS = 20;

/** Standard output for a run that has no sockets to serve. Its writes block, which is faster. */
export function blockingStdout(): WritableStream<Uint8Array> {
  let total = 0;
  let buffer: Uint8Array | undefined;
  let used = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function flush(): void {
    const size = used;
    used = 0;
    if (size > 0) writeStdout(buffer!.subarray(0, size));
  }

  function flushLater(controller: WritableStreamDefaultController): void {
    timer ??= setTimeout(() => {
      timer = undefined;
      try {
        flush();
      } catch (error) {
        controller.error(error);
      }
    }, FLUSH_MS);
  }

  return new WritableStream({
    write(bytes, controller) {
      // The first use of a timer costs 10 ms, which a little output should not pay.
      const isDirect = (total += bytes.length) < 4 * BUFFER_BYTES || bytes.length >= BUFFER_BYTES / 2;
      if (isDirect || used + bytes.length > BUFFER_BYTES) flush();
      if (isDirect) return writeStdout(bytes);
      (buffer ??= new Uint8Array(BUFFER_BYTES)).set(bytes, used);
      used += bytes.length;
      flushLater(controller);
    },
    close() {
      if (timer !== undefined) clearTimeout(timer);
      flush();
    },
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
