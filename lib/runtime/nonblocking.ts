/**
 * Descriptors that we open ourselves, on Linux, where Deno's own lack an option. Calls on them never block. `errno`
 * is read after each call has returned, so Deno must leave it unchanged in between.
 */

import { pause } from "../core/waiting.ts";
import { openLibc } from "./libc.ts";
import { Poller, type Readiness } from "./poller.ts";

const SYMBOLS = {
  __errno_location: { parameters: [], result: "pointer" },
  close: { parameters: ["i32"], result: "i32" },
  strerror: { parameters: ["i32"], result: "pointer" },
} as const;

/** Flags of `open`, which `socket` takes too. */
export const O_NONBLOCK = 0x800;
export const O_CLOEXEC = 0x80000;

const EINTR = 4;
const EAGAIN = 11;
/** Calls that succeed at once never return to the event loop, so after this many one waits all the same. */
const CALLS_PER_TURN = 256;
/** An unconnected Unix socket counts as ready even while the queue that it sends to is full. */
const RETRY_WRITE_MS = 5;

/** The classes that Deno gives these values of `errno`. */
const ERROR_CLASSES: Record<number, new (message: string) => Error> = {
  1: Deno.errors.PermissionDenied,
  2: Deno.errors.NotFound,
  13: Deno.errors.PermissionDenied,
  98: Deno.errors.AddrInUse,
  99: Deno.errors.AddrNotAvailable,
  111: Deno.errors.ConnectionRefused,
};

let libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;
let poller: Poller | undefined;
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
      const code = result === -1 ? errno.getInt32() : 0;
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
    libc!.close(this.fd);
  }
}
