/** The few system calls that Deno does not offer. They are for Linux; elsewhere callers do without. */

import { utf8 } from "../core/bytes.ts";

const LIBRARIES = { linux: "libc.so.6", darwin: "/usr/lib/libSystem.B.dylib" } as const;

const SYMBOLS = {
  bind: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  connect: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  getsockname: { parameters: ["i32", "buffer", "buffer"], result: "i32" },
  getpeername: { parameters: ["i32", "buffer", "buffer"], result: "i32" },
  getsockopt: { parameters: ["i32", "i32", "i32", "buffer", "buffer"], result: "i32" },
  if_nametoindex: { parameters: ["buffer"], result: "u32" },
  setsockopt: { parameters: ["i32", "i32", "i32", "buffer", "u32"], result: "i32" },
  socket: { parameters: ["i32", "i32", "i32"], result: "i32" },
} as const;

/** Opens the C library for some of its functions. Undefined on other systems than these, or without the permission. */
export function openLibc<S extends Deno.ForeignLibraryInterface>(
  symbols: S,
  systems: readonly (keyof typeof LIBRARIES)[] = ["linux"],
): Deno.DynamicLibrary<S>["symbols"] | undefined {
  const system = systems.find((name) => name === Deno.build.os);
  try {
    return system && Deno.dlopen(LIBRARIES[system], symbols).symbols;
  } catch {
    return undefined;
  }
}

let socketCalls: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;

/** The calls that sockets of every kind need. */
export function libcSockets(): typeof socketCalls {
  return socketCalls ??= openLibc(SYMBOLS);
}

/** Flags of `open`, which `socket` and `eventfd` take too. */
export const O_NONBLOCK = 0x800;
export const O_CLOEXEC = 0x80000;

export const SOCK_DGRAM = 2;
export const IPPROTO_IP = 0;
export const IPPROTO_IPV6 = 41;
export const SOL_SOCKET = 1;
export const SO_ERROR = 4;

/** Reads a socket's option, as 32-bit words. Undefined for a failure. */
export function socketOption(fd: number, level: number, name: number, words = 1): Uint32Array | undefined {
  const value = new Uint32Array(words);
  const failed = libcSockets()!.getsockopt(fd, level, name, value, Uint32Array.of(value.byteLength));
  return failed ? undefined : value;
}

/** Sets a socket's option, to an `int` or to a structure's bytes. Gives 0, or -1 for a failure. */
export function setSocketOption(
  fd: number,
  level: number,
  name: number,
  value: number | ArrayBufferView,
): number {
  const bytes = typeof value === "number" ? Int32Array.of(value) : value;
  return libcSockets()!.setsockopt(fd, level, name, bytes as BufferSource, bytes.byteLength);
}

/** The address of an array's memory, for a structure that points to it. */
export function pointerTo(array: ArrayBufferView): bigint {
  return Deno.UnsafePointer.value(Deno.UnsafePointer.of(array as BufferSource));
}

/** The index of a network interface; 0 if there is none of that name, or if the system does not say. */
export function interfaceIndex(name: string): number {
  return libcSockets()?.if_nametoindex(utf8(`${name}\0`)) ?? 0;
}
