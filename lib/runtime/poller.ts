/**
 * Waits for descriptors to become ready, on Linux. `poll` blocks another thread, and Deno has only a few of those, so
 * one call waits for all the descriptors.
 */

import { O_CLOEXEC, openLibc } from "./libc.ts";

const SYMBOLS = {
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  eventfd_read: { parameters: ["i32", "buffer"], result: "i32" },
  eventfd_write: { parameters: ["i32", "u64"], result: "i32" },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true },
} as const;

const EVENTS = { read: 1, write: 4 } as const;

export type Readiness = keyof typeof EVENTS;

interface Wait {
  fd: number;
  readiness: Readiness;
  resolve(): void;
}

export class Poller {
  readonly #libc = openLibc(SYMBOLS)!;
  /** An eventfd that ends the call of `poll` when the waits have changed. */
  readonly #interruptFd = this.#libc.eventfd(0, O_CLOEXEC);
  readonly #waits = new Set<Wait>();
  #polling = false;

  /** Resolves when a descriptor is ready, has failed, or is forgotten. */
  wait(fd: number, readiness: Readiness): Promise<void> {
    return new Promise((resolve) => {
      this.#waits.add({ fd, readiness, resolve });
      if (this.#polling) this.#libc.eventfd_write(this.#interruptFd, 1n);
      else this.#poll();
    });
  }

  /** Ends the waits for a descriptor that is about to be closed. */
  forget(fd: number): void {
    for (const wait of this.#waits) if (wait.fd === fd) this.#end(wait);
    if (this.#polling) this.#libc.eventfd_write(this.#interruptFd, 1n);
  }

  async #poll(): Promise<void> {
    this.#polling = true;
    while (this.#waits.size > 0) {
      const waits = [...this.#waits];
      // A `pollfd` is two words: the descriptor, and the wanted events with those that happened in the high half.
      const polled = Int32Array.from([
        ...waits.flatMap(({ fd, readiness }) => [fd, EVENTS[readiness]]),
        this.#interruptFd,
        EVENTS.read,
      ]);
      await this.#libc.poll(polled, BigInt(waits.length + 1), -1);
      const isReady = (index: number) => polled[2 * index + 1] >>> 16 !== 0;
      if (isReady(waits.length)) this.#libc.eventfd_read(this.#interruptFd, new BigUint64Array(1));
      waits.forEach((wait, index) => isReady(index) && this.#end(wait));
    }
    this.#polling = false;
  }

  #end(wait: Wait): void {
    this.#waits.delete(wait);
    wait.resolve();
  }
}
