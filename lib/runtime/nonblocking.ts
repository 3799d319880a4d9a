/** Descriptors that we open ourselves, on Linux, where Deno's own lack an option. Calls on them never block. */

import { pause } from "../core/waiting.ts";
import { check, errnoOf } from "./errno.ts";
import { libcSockets } from "./libc.ts";
import { Poller, type Readiness } from "./poller.ts";

const EINTR = 4;
const EAGAIN = 11;
/** Calls that succeed at once never return to the event loop, so after this many one waits all the same. */
const CALLS_PER_TURN = 256;
/** An unconnected Unix socket counts as ready even while the queue that it sends to is full. */
const RETRY_WRITE_MS = 5;

let poller: Poller | undefined;

/** Owns a descriptor that was opened with `O_NONBLOCK`. */
export class NonBlockingDescriptor {
  readonly #poller = poller ??= new Poller();
  #calls = 0;
  #closed = false;

  constructor(readonly fd: number) {}

  get closed(): boolean {
    return this.#closed;
  }

  /** Makes a call, again whenever the descriptor is ready, until it would not block. Throws once that is closed. */
  async whenReady(readiness: Readiness, call: (fd: number) => number): Promise<number> {
    if (++this.#calls % CALLS_PER_TURN === 0 && !this.#closed) await this.#poller.wait(this.fd, readiness);
    for (let waits = 0; !this.#closed; waits++) {
      const result = call(this.fd);
      const code = errnoOf(result);
      if (code !== EAGAIN && code !== EINTR) return check(result);
      await this.#poller.wait(this.fd, readiness);
      if (waits > 0 && readiness === "write") await pause(RETRY_WRITE_MS);
    }
    throw new Deno.errors.Interrupted("The descriptor is closed");
  }

  /** Safe to call twice. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#poller.forget(this.fd);
    libcSockets()!.close(this.fd);
  }
}
