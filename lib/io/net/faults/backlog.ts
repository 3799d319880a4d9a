/** Writes that wait for their time without holding up the sender. */

import { pause } from "../../../core/waiting.ts";
import type { Outlet } from "../socket.ts";

/** The bytes that one fault holds over all connections. */
export interface Budget {
  held: number;
}

/** Past the shared limit, a lane that holds more than its own share makes its sender wait. */
const SHARED_LIMIT = 64 * 2 ** 20;
const OWN_SHARE = 16 * 2 ** 10;
/** What holding a write costs, besides its bytes. */
const OVERHEAD = 1024;

/** Waits until `performance.now()` reaches a time. A timer alone may fire a little early. */
export async function sleepUntil(time: number, signal: AbortSignal): Promise<void> {
  while (performance.now() < time && !signal.aborted) {
    await pause(Math.ceil(time - performance.now()), signal);
  }
}

/** Passes writes on in the order given. A failed one is reported by the next call. */
export class Backlog {
  #last: Promise<void> = Promise.resolve();
  #failure: { error: unknown } | undefined;
  #held = 0;
  #freed: (() => void) | undefined;

  constructor(readonly next: Outlet, readonly budget: Budget) {}

  /** Queues bytes that nobody else will change, to leave at `due` or later. */
  push(bytes: Uint8Array, due = 0): void {
    const cost = bytes.length + OVERHEAD;
    this.#account(cost);
    this.#last = this.#last.then(() => this.#send(bytes, due)).then(() => {
      this.#account(-cost);
      this.#freed?.();
    });
  }

  /** Resolves when the sender may go on. */
  async room(): Promise<void> {
    while (this.#held > OWN_SHARE && this.budget.held > SHARED_LIMIT) {
      await new Promise<void>((resolve) => this.#freed = resolve);
    }
    if (this.#failure) throw this.#failure.error;
  }

  /** Passes on the half-close, after all that is queued. */
  async end(): Promise<void> {
    await this.#last;
    if (this.#failure) throw this.#failure.error;
    if (!this.next.signal.aborted) await this.next.end();
  }

  /** Ends the connection, after all that is queued. */
  abort(how: "close" | "reset"): void {
    this.#last.then(() => this.next.abort(how));
  }

  #account(bytes: number): void {
    this.#held += bytes;
    this.budget.held += bytes;
  }

  async #send(bytes: Uint8Array, due: number): Promise<void> {
    await sleepUntil(due, this.next.signal);
    if (this.#failure || this.next.signal.aborted) return;
    await this.next.write(bytes).catch((error) => this.#failure = { error });
  }
}
