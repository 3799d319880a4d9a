/**
 * Descriptors that we open ourselves, on Linux, where Deno's own lack an option. Calls on them never block: `poll`
 * does the waiting, on another thread. `errno` is read after each call has returned, so Deno must leave it unchanged
 * in between.
 */

import { openLibc } from "./libc.ts";

const SYMBOLS = {
  __errno_location: { parameters: [], result: "pointer" },
  close: { parameters: ["i32"], result: "i32" },
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  eventfd_write: { parameters: ["i32", "u64"], result: "i32" },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true },
  strerror: { parameters: ["i32"], result: "pointer" },
} as const;

/** Flags of `open`, which `socket` takes too. */
export const O_NONBLOCK = 0x800;
export const O_CLOEXEC = 0x80000;

const POLL_EVENTS = { read: 1, write: 4 } as const;
const EINTR = 4;
const EAGAIN = 11;
/** Calls that succeed at once never return to the event loop, so after this many one waits all the same. */
const CALLS_PER_TURN = 256;

/** The classes that Deno gives these values of `errno`. */
const ERROR_CLASSES: Record<number, new (message: string) => Error> = {
  1: Deno.errors.PermissionDenied,
  2: Deno.errors.NotFound,
  13: Deno.errors.PermissionDenied,
  98: Deno.errors.AddrInUse,
  99: Deno.errors.AddrNotAvailable,
};

let libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;
let errno: Deno.UnsafePointerView;

/** Opens the C library for calls whose results go to {@linkcode check}. Undefined where `openLibc` is. */
export function openCheckedLibc<S extends Deno.ForeignLibraryInterface>(
  symbols: S,
): Deno.DynamicLibrary<S>["symbols"] | undefined {
  libc ??= openLibc(SYMBOLS);
  if (libc === undefined) return undefined;
  errno ??= new Deno.UnsafePointerView(libc.__errno_location()!);
  return openLibc(symbols);
}

/** Gives the result of a system call, or throws its error, which has the number as `errno`. */
export function check(result: number): number {
  if (result !== -1) return result;
  const code = errno.getInt32();
  const message = Deno.UnsafePointerView.getCString(libc!.strerror(code)!);
  throw Object.assign(new (ERROR_CLASSES[code] ?? Error)(message), { errno: code });
}

/** Owns a descriptor that was opened with {@linkcode O_NONBLOCK}. */
export class NonBlockingDescriptor {
  /** An eventfd that ends every wait in `poll`. */
  readonly #interruptFd = check(libc!.eventfd(0, O_CLOEXEC));
  readonly #waits = new Set<Promise<number>>();
  #calls = 0;
  #closed = false;

  constructor(readonly fd: number) {}

  get closed(): boolean {
    return this.#closed;
  }

  /** Makes a call, again whenever the descriptor is ready, until it would not block. Throws once that is closed. */
  async whenReady(action: keyof typeof POLL_EVENTS, call: (fd: number) => number): Promise<number> {
    if (++this.#calls % CALLS_PER_TURN === 0 && !this.#closed) await this.#wait(action);
    while (!this.#closed) {
      const result = call(this.fd);
      const code = result === -1 ? errno.getInt32() : 0;
      if (code !== EAGAIN && code !== EINTR) return check(result);
      await this.#wait(action);
    }
    throw new Deno.errors.Interrupted("The descriptor is closed");
  }

  /** Safe to call twice. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    libc!.eventfd_write(this.#interruptFd, 1n);
    libc!.close(this.fd);
    // A wait that has yet to start must still find the eventfd.
    Promise.all(this.#waits).then(() => libc!.close(this.#interruptFd));
  }

  async #wait(action: keyof typeof POLL_EVENTS): Promise<void> {
    const polled = Int32Array.of(this.fd, POLL_EVENTS[action], this.#interruptFd, POLL_EVENTS.read);
    const wait = libc!.poll(polled, 2n, -1);
    this.#waits.add(wait);
    await wait;
    this.#waits.delete(wait);
  }
}
