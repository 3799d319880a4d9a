/** Writes to a FIFO or a device in the background, since its reader may stop reading while the traffic must go on. */

import { withTimeout } from "../../../core/waiting.ts";

/** How much may wait for the reader. */
const MAX_QUEUED_BYTES = 32 * 2 ** 20;
/** At the end, a reader that takes nothing for this long is given up. */
const STALL_MS = 2000;
/** The most in one write, so that a slow reader can be told from one that has stopped. */
const MAX_WRITE_BYTES = 64 * 1024;

export class PipeWriter {
  #queuedBytes = 0;
  /** Resolves when all that is queued has been written, or a write has failed. */
  #written = Promise.resolve();
  #failure: { error: unknown } | undefined;

  constructor(readonly file: Deno.FsFile) {}

  /** Copies the bytes. Throws if an earlier write has failed, or too much is waiting. */
  write(bytes: Uint8Array): void {
    if (this.#failure) throw this.#failure.error;
    if (this.#queuedBytes > MAX_QUEUED_BYTES) {
      throw new Error(`its reader is more than ${MAX_QUEUED_BYTES / 2 ** 20} MiB behind`);
    }
    const copy = bytes.slice();
    this.#queuedBytes += copy.length;
    this.#written = this.#written.then(() => this.#writeAll(copy)).catch((error) => {
      this.#failure ??= { error };
    });
  }

  /** Closes the file after what is queued. Throws if that could not all be written. */
  async close(): Promise<void> {
    const closed = this.#written.then(() => (this.file.close(), true));
    for (let before = this.#queuedBytes; !await withTimeout(STALL_MS, closed); before = this.#queuedBytes) {
      if (this.#queuedBytes === before) throw new Error("its reader has stopped reading");
    }
    if (this.#failure) throw this.#failure.error;
  }

  async #writeAll(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length && !this.#failure;) {
      const size = await this.file.write(bytes.subarray(at, at + MAX_WRITE_BYTES));
      at += size;
      this.#queuedBytes -= size;
    }
  }
}
