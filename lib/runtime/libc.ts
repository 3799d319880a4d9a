/** The few system calls that Deno does not offer. They are for Linux; elsewhere callers do without. */

const SYMBOLS = {
  getdtablesize: { parameters: [], result: "i32" },
  connect: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  getsockname: { parameters: ["i32", "buffer", "buffer"], result: "i32" },
  getpeername: { parameters: ["i32", "buffer", "buffer"], result: "i32" },
  getsockopt: { parameters: ["i32", "i32", "i32", "buffer", "buffer"], result: "i32" },
  setsockopt: { parameters: ["i32", "i32", "i32", "buffer", "u32"], result: "i32" },
} as const;

/** Opens the C library for some of its functions. Undefined on another system, or without the permission. */
export function openLibc<S extends Deno.ForeignLibraryInterface>(
  symbols: S,
): Deno.DynamicLibrary<S>["symbols"] | undefined {
  try {
    return Deno.build.os === "linux" ? Deno.dlopen("libc.so.6", symbols).symbols : undefined;
  } catch {
    return undefined;
  }
}

let socketCalls: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;

/** The calls that act on a socket's descriptor. */
export function libcSockets(): typeof socketCalls {
  return socketCalls ??= openLibc(SYMBOLS);
}

export const AF_INET = 2;
export const AF_INET6 = 10;
export const SOL_SOCKET = 1;
export const SO_ERROR = 4;

/** Reads a socket's option, as 32-bit words. */
export function socketOption(fd: number, name: number, words = 1): Uint32Array | undefined {
  const value = new Uint32Array(words);
  const failed = libcSockets()!.getsockopt(fd, SOL_SOCKET, name, value, Uint32Array.of(value.byteLength));
  return failed ? undefined : value;
}

/**
 * How many descriptors this process may have open. `deno run` raises the soft limit to the hard one, but the runtime
 * of `deno compile` does not, so a release usually has 1,024. Infinity where the limit cannot be read.
 */
export function descriptorLimit(): number {
  return libcSockets()?.getdtablesize() ?? Infinity;
}
