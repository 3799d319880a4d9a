/** Standard output as the last stream of a run. A chunk may be reused as soon as its write has resolved. */

import { outputFailure, writeStdout } from "./stdout.ts";

/** Thrown when a write that makes no progress is given up. */
export class StalledOutput extends Error {}

/** The most in one asynchronous write, so that a slow reader can be told from one that has stopped. */
const MAX_WRITE_BYTES = 2 ** 20;
/** How long a write may make no progress before it counts as stalled. */
const STALL_MS = 1000;
/** The size of each of the two buffers for writing in the background. */
const BUFFER_BYTES = 512 * 1024;

function write(bytes: Uint8Array): Promise<number> {
  return Deno.stdout.write(bytes).catch((error) => Promise.reject(outputFailure(error)));
}

async function writeAll(bytes: Uint8Array, writeSome = write): Promise<void> {
  for (let at = 0; at < bytes.length;) at += await writeSome(bytes.subarray(at, at + MAX_WRITE_BYTES));
}

function isStdoutFile(): boolean {
  try {
    return Deno.statSync("/dev/stdout").isFile;
  } catch {
    return false;
  }
}

/** Fills one buffer while another thread writes the other. */
class BackgroundWriter {
  #filling = new Uint8Array(BUFFER_BYTES);
  #spare = new Uint8Array(BUFFER_BYTES);
  #used = 0;
  /** Resolves when all that was given has been written. After a failure it stays, rejected. */
  #writing: Promise<void> | undefined;
  #onSwap: (() => void) | undefined;

  /** Chunks are kept whole, so that a line of standard error in the same file never lands inside a record. */
  write(bytes: Uint8Array): Promise<void> | undefined {
    if (bytes.length > BUFFER_BYTES) return this.close().then(() => writeStdout(bytes));
    if (this.#used + bytes.length > BUFFER_BYTES) {
      const swapped = new Promise<void>((resolve) => this.#onSwap = resolve);
      return Promise.race([swapped, this.#writing]).then(() => this.write(bytes));
    }
    this.#filling.set(bytes, this.#used);
    this.#used += bytes.length;
    if (this.#writing) return;
    this.#writing = this.#writeBuffers();
    // The failure is thrown by a later write, or by `close`.
    this.#writing.catch(() => {});
  }

  async close(): Promise<void> {
    await this.#writing;
  }

  async #writeBuffers(): Promise<void> {
    do {
      const bytes = this.#filling.subarray(0, this.#used);
      [this.#filling, this.#spare, this.#used] = [this.#spare, this.#filling, 0];
      this.#onSwap?.();
      await writeAll(bytes);
    } while (this.#used > 0);
    this.#writing = undefined;
  }
}

/**
 * For a run that has no sockets to serve. Its writes block, which is the fastest way for a little output, and keeps
 * it apart from standard error in a terminal or a pipe. Much output to a file is written while decoding goes on.
 */
export function blockingStdout(): WritableStream<Uint8Array> {
  let written = 0;
  let background: BackgroundWriter | false | undefined;
  return new WritableStream({
    write(bytes) {
      if ((written += bytes.length) > BUFFER_BYTES) background ??= isStdoutFile() && new BackgroundWriter();
      return background ? background.write(bytes) : writeStdout(bytes);
    },
    close: () => background ? background.close() : undefined,
  });
}

/** For a run that must serve sockets while it writes. A write that stalls fails once `mayGiveUp` is true. */
export function nonBlockingStdout(mayGiveUp: () => boolean): WritableStream<Uint8Array> {
  function writeOrGiveUp(bytes: Uint8Array): Promise<number> {
    const { promise, resolve, reject } = Promise.withResolvers<number>();
    const watchdog = setInterval(() => mayGiveUp() && reject(new StalledOutput()), STALL_MS);
    write(bytes).then(resolve, reject);
    return promise.finally(() => clearInterval(watchdog));
  }
  return new WritableStream({ write: (bytes) => writeAll(bytes, writeOrGiveUp) });
}
