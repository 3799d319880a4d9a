/** Socket options that Deno has no call for. They are for Linux; elsewhere each function does nothing. */

import { viewOf } from "../core/bytes.ts";
import { parseIp } from "../core/ip.ts";
import type { Descriptor } from "./descriptors.ts";
import { AF_INET, AF_INET6, libcSockets, SO_ERROR, socketOption, SOL_SOCKET } from "./libc.ts";

const SO_RCVBUF = 8;
const SO_RCVBUFFORCE = 33;
const SO_MEMINFO = 55;
/** Indexes into the array that SO_MEMINFO gives, from linux/sock_diag.h. */
const SK_MEMINFO_WMEM_QUEUED = 5;
const SK_MEMINFO_DROPS = 8;

function memoryInfo(fd: number, index: number): number {
  return socketOption(fd, SO_MEMINFO, index + 1)?.[index] ?? 0;
}

function setOption(fd: number, name: number, value: number): boolean {
  return libcSockets()!.setsockopt(fd, SOL_SOCKET, name, Int32Array.of(value), 4) === 0;
}

/**
 * Resets a TCP connection at once, by connecting it to AF_UNSPEC. SO_LINGER would not do: Deno sends a FIN
 * before it closes.
 */
export function resetConnection({ fd }: Descriptor): void {
  if (fd !== undefined) libcSockets()!.connect(fd, new Uint8Array(16), 16);
}

/** The memory taken by what a TCP connection has sent and its peer has not acknowledged. */
export function sendQueueBytes({ fd }: Descriptor): number {
  return fd === undefined ? 0 : memoryInfo(fd, SK_MEMINFO_WMEM_QUEUED);
}

/** What can be done to a UDP socket. */
export interface DatagramControl {
  /** Asks for a receive buffer. Only a privileged process gets more than `net.core.rmem_max`. */
  setReceiveBuffer(bytes: number): void;
  /** How many datagrams the kernel has dropped. */
  drops(): number;
  /** Ties the socket to an IPv4 or IPv6 peer, so that the kernel reports a closed port. */
  connect(host: string, port: number): void;
  /** Whether the kernel has reported a closed port since the last call. */
  refused(): boolean;
}

function sockaddrOf(host: string, port: number): Uint8Array {
  const bytes = new Uint8Array(28);
  const view = viewOf(bytes);
  view.setUint16(0, host.includes(":") ? AF_INET6 : AF_INET, true);
  view.setUint16(2, port);
  bytes.set(parseIp(host) ?? [], host.includes(":") ? 8 : 4);
  return bytes;
}

/** The controls of a UDP socket, if its descriptor is known. They must not be used once the socket is closed. */
export function datagramControl({ fd }: Descriptor): DatagramControl | undefined {
  if (fd === undefined) return undefined;
  return {
    setReceiveBuffer: (bytes) =>
      void (setOption(fd, SO_RCVBUFFORCE, bytes) || setOption(fd, SO_RCVBUF, bytes)),
    drops: () => memoryInfo(fd, SK_MEMINFO_DROPS),
    refused: () => Boolean(socketOption(fd, SO_ERROR)?.[0]),
    connect: (host, port) => void libcSockets()!.connect(fd, sockaddrOf(host, port), 28),
  };
}
