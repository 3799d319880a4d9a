/** Standard output as the last stream of a run. A chunk may be reused as soon as its write has resolved. */

import { clearStatus } from "./status.ts";
import { outputFailure, writeStdout } from "./stdout.ts";

/** Thrown when a write that makes no progress is given up. */
export class StalledOutput extends Error {}

/** The most in one asynchronous write, so that a slow reader can be told from one that has stopped. */
const MAX_WRITE_BYTES = 2 ** 20;
/** How long a write may make no progress before it counts as stalled. */
const STALL_MS = 1000;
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

/** Standard output for a run that must serve sockets meanwhile. A write that stalls fails once `mayGiveUp` is true. */
export function nonBlockingStdout(mayGiveUp: () => boolean): WritableStream<Uint8Array> {
  function writeSome(bytes: Uint8Array): Promise<number> {
    const { promise, resolve, reject } = Promise.withResolvers<number>();
    const watchdog = setInterval(() => mayGiveUp() && reject(new StalledOutput()), STALL_MS);
    Deno.stdout.write(bytes).then(resolve, (error) => reject(outputFailure(error)));
    return promise.finally(() => clearInterval(watchdog));
  }
  return new WritableStream({
    async write(bytes) {
      clearStatus();
      for (let at = 0; at < bytes.length;) at += await writeSome(bytes.subarray(at, at + MAX_WRITE_BYTES));
    },
  });
}
