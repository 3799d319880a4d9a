/** The few system calls that Deno does not offer. They are for Linux; elsewhere callers do without. */

const SYMBOLS = {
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

/** The calls that read and set a socket's options. */
export function libcSockets(): typeof socketCalls {
  return socketCalls ??= openLibc(SYMBOLS);
}
