/** A queue of delayed writes, which lets the sender go on meanwhile. */

import { pause } from "../../../core/waiting.ts";
import type { RelaySink } from "../socket.ts";

/** The bytes that one fault holds over all connections. */
export interface SharedUsage {
  queuedBytes: number;
}

/** Once a fault's queues together exceed the first limit, each that exceeds the second makes its sender wait. */
const MAX_SHARED_BYTES = 64 * 2 ** 20;
const MAX_OWN_BYTES = 16 * 2 ** 10;
/** What a queued write counts for beyond its bytes. */
const WRITE_OVERHEAD_BYTES = 1024;

/** Waits until `performance.now()` reaches a time. A timer alone may fire a little early. */
export async function sleepUntil(time: number, signal: AbortSignal): Promise<void> {
  for (let left; (left = time - performance.now()) > 0 && !signal.aborted;) {
    await pause(Math.ceil(left), signal);
  }
}

/** Passes writes on in the order given. A write that fails is reported by the next `ready` or `end`. */
export class WriteQueue {
  #tail: Promise<void> = Promise.resolve();
  #failure: { error: unknown } | undefined;
  #queuedBytes = 0;
  #wakeSender: (() => void) | undefined;

  constructor(readonly next: RelaySink, readonly usage: SharedUsage) {}

  /** Queues bytes that nobody else will change, to leave at `due` or later. */
  push(bytes: Uint8Array, due = 0): void {
    const cost = bytes.length + WRITE_OVERHEAD_BYTES;
    this.#account(cost);
    this.#tail = this.#tail.then(() => this.#send(bytes, due)).then(() => {
      this.#account(-cost);
      this.#wakeSender?.();
    });
  }

  /** Resolves when the sender may go on. */
  async ready(): Promise<void> {
    while (this.#queuedBytes > MAX_OWN_BYTES && this.usage.queuedBytes > MAX_SHARED_BYTES) {
      await new Promise<void>((resolve) => this.#wakeSender = resolve);
    }
    if (this.#failure) throw this.#failure.error;
  }

  /** Passes on the half-close, after all that is queued. */
  async end(): Promise<void> {
    await this.#tail;
    if (this.#failure) throw this.#failure.error;
    if (!this.next.signal.aborted) await this.next.end();
  }

  /** Ends the connection, after all that is queued. */
  abort(how: "close" | "reset"): void {
    this.#tail.then(() => this.next.abort(how));
  }

  #account(bytes: number): void {
    this.#queuedBytes += bytes;
    this.usage.queuedBytes += bytes;
  }

  async #send(bytes: Uint8Array, due: number): Promise<void> {
    await sleepUntil(due, this.next.signal);
    if (this.#failure || this.next.signal.aborted) return;
    await this.next.write(bytes).catch((error) => this.#failure = { error });
  }
}
