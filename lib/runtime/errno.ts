/**
 * The errors of system calls, on Linux. `errno` is read after each call has returned, so Deno must leave it unchanged
 * in between.
 */

import { openLibc } from "./libc.ts";

const SYMBOLS = {
  __errno_location: { parameters: [], result: "pointer" },
  strerror: { parameters: ["i32"], result: "pointer" },
} as const;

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

/** The `errno` of the system call that has just given this result; 0 if it succeeded. */
export function errnoOf(result: number | bigint): number {
  return Number(result) === -1 ? errno.getInt32() : 0;
}

/** Gives the result of a system call, or throws its error, which has the number as `errno`. */
export function check<Result extends number | bigint>(result: Result): Result {
  const code = errnoOf(result);
  if (code === 0) return result;
  const message = Deno.UnsafePointerView.getCString(libc!.strerror(code)!);
  throw Object.assign(new (ERROR_CLASSES[code] ?? Error)(message), { errno: code });
}
