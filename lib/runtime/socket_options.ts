/** Socket options that Deno has no call for. They are for Linux; elsewhere each function does nothing. */

import type { Descriptor } from "./descriptors.ts";
import {
  IPPROTO_IP,
  IPPROTO_IPV6,
  libcSockets,
  setSocketOption,
  SO_ERROR,
  socketOption,
  SOL_SOCKET,
} from "./libc.ts";

const SO_RCVBUF = 8;
const SO_RCVBUFFORCE = 33;
const SO_MEMINFO = 55;
const IP_RECVERR = 11;
const IP_MULTICAST_IF = 32;
const IP_MULTICAST_TTL = 33;
const IPV6_MULTICAST_IF = 17;
const IPV6_MULTICAST_HOPS = 18;
const IPV6_RECVERR = 25;
/** Indexes into the array that SO_MEMINFO gives, from linux/sock_diag.h. */
const SK_MEMINFO_WMEM_QUEUED = 5;
const SK_MEMINFO_DROPS = 8;

function memoryInfo(fd: number, index: number): number {
  return socketOption(fd, SOL_SOCKET, SO_MEMINFO, index + 1)?.[index] ?? 0;
}

function setOption(fd: number, name: number, value: number): boolean {
  return setSocketOption(fd, SOL_SOCKET, name, value) === 0;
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
  /** Has the kernel report a closed port, as it does for a connected socket, which could hear only one peer. */
  reportRefusals(): void;
  /** Whether the kernel has reported a closed port since the last call. */
  refused(): boolean;
  /** Sets the index of the interface on which multicast leaves, or 0 for the route's, and how far it travels. */
  setMulticast(index: number, ttl: number): void;
}

/** The controls of a UDP socket, if its descriptor is known. They must not be used once the socket is closed. */
export function datagramControl({ fd }: Pick<Descriptor, "fd">): DatagramControl | undefined {
  if (fd === undefined) return undefined;
  // Options are set for both families. An IPv4 socket refuses those of IPv6, which does no harm.
  return {
    setReceiveBuffer: (bytes) =>
      void (setOption(fd, SO_RCVBUFFORCE, bytes) || setOption(fd, SO_RCVBUF, bytes)),
    drops: () => memoryInfo(fd, SK_MEMINFO_DROPS),
    refused: () => Boolean(socketOption(fd, SOL_SOCKET, SO_ERROR)?.[0]),
    reportRefusals() {
      // Turning it off first discards the earlier reports, which would fill the receive buffer.
      for (const on of [0, 1]) {
        setSocketOption(fd, IPPROTO_IP, IP_RECVERR, on);
        setSocketOption(fd, IPPROTO_IPV6, IPV6_RECVERR, on);
      }
    },
    setMulticast(index, ttl) {
      setSocketOption(fd, IPPROTO_IP, IP_MULTICAST_IF, Uint32Array.of(0, 0, index));
      setSocketOption(fd, IPPROTO_IP, IP_MULTICAST_TTL, ttl);
      setSocketOption(fd, IPPROTO_IPV6, IPV6_MULTICAST_IF, index);
      setSocketOption(fd, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, ttl);
    },
  };
}
