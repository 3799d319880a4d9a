/**
 * Socket options that Deno has no call for. Deno does not reveal a socket's descriptor either, so it is found
 * by its endpoints. All of this is for Linux; elsewhere each function does nothing.
 */

import { viewOf } from "../core/bytes.ts";
import { parseIp } from "../core/ip.ts";
import { formatEndpoint } from "./address.ts";
import { libcSockets } from "./libc.ts";

const [AF_INET, AF_INET6] = [2, 10];
const SOL_SOCKET = 1;
const [SO_TYPE, SO_ERROR, SO_RCVBUF, SO_RCVBUFFORCE, SO_MEMINFO] = [3, 4, 8, 33, 55];
const [SOCK_STREAM, SOCK_DGRAM] = [1, 2];
/** The index of the drop count in what SO_MEMINFO gives. */
const MEMINFO_DROPS = 8;

const sockaddr = new Uint8Array(128);
const length = new Uint32Array(1);
/** The descriptors that the last scan found, by {@linkcode identify}. One scan serves a burst of resets. */
const descriptors = new Map<string, number>();
let highest = 0;

function endpoint(call: "getsockname" | "getpeername", fd: number): string {
  length[0] = sockaddr.length;
  if (libcSockets()![call](fd, sockaddr, length) !== 0) return "";
  const view = viewOf(sockaddr);
  const [family, port] = [view.getUint16(0, true), view.getUint16(2)];
  if (family === AF_INET) return formatEndpoint(sockaddr.subarray(4, 8).join("."), port);
  if (family !== AF_INET6) return "";
  const groups = sockaddr.subarray(8, 24).toHex().replace(/.{4}(?!$)/g, "$&:");
  if (groups.startsWith("0000:".repeat(5) + "ffff")) {
    return formatEndpoint(sockaddr.subarray(20, 24).join("."), port);
  }
  return `${new URL(`http://[${groups}]`).hostname}:${port}`;
}

function option(fd: number, name: number, words: number): Uint32Array | undefined {
  const value = new Uint32Array(words);
  length[0] = value.byteLength;
  return libcSockets()!.getsockopt(fd, SOL_SOCKET, name, value, length) === 0 ? value : undefined;
}

function setOption(fd: number, name: number, value: number): boolean {
  return libcSockets()!.setsockopt(fd, SOL_SOCKET, name, Int32Array.of(value), 4) === 0;
}

function identify(fd: number): string {
  const local = endpoint("getsockname", fd);
  return local && `${option(fd, SO_TYPE, 1)} ${local} ${endpoint("getpeername", fd)}`;
}

function find(type: number, local: string, remote = ""): number | undefined {
  if (libcSockets() === undefined) return undefined;
  const wanted = `${type} ${local} ${remote}`;
  const known = descriptors.get(wanted);
  if (known !== undefined && identify(known) === wanted) return known;
  descriptors.clear();
  // The system hands out the lowest free descriptor, so a long run without a socket is the end.
  for (let fd = 3; fd < highest + 1024; fd++) {
    const identity = identify(fd);
    if (identity === "") continue;
    descriptors.set(identity, fd);
    highest = Math.max(highest, fd);
  }
  return descriptors.get(wanted);
}

/**
 * Resets a TCP connection at once, by connecting it to no address. SO_LINGER would not do: Deno sends a FIN
 * before it closes.
 */
export function resetConnection(local: string, remote: string): void {
  const fd = find(SOCK_STREAM, local, remote);
  if (fd !== undefined) libcSockets()!.connect(fd, new Uint8Array(16), 16);
}

/** What can be done to a UDP socket. */
export interface DatagramControl {
  /** Asks for a receive buffer. Only a privileged process gets more than `net.core.rmem_max`. */
  enlarge(bytes: number): void;
  /** How many datagrams the kernel has dropped. */
  drops(): number;
  /** Ties the socket to an IPv4 or IPv6 peer, so that the kernel reports a closed port. */
  connect(host: string, port: number): void;
  /** Whether the kernel has reported that since the last call. */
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

/** The controls of the UDP socket that is bound to `local`. */
export function datagramControl(local: string): DatagramControl | undefined {
  const fd = find(SOCK_DGRAM, local);
  if (fd === undefined) return undefined;
  return {
    enlarge: (bytes) => void (setOption(fd, SO_RCVBUFFORCE, bytes) || setOption(fd, SO_RCVBUF, bytes)),
    drops: () => option(fd, SO_MEMINFO, MEMINFO_DROPS + 1)?.[MEMINFO_DROPS] ?? 0,
    refused: () => Boolean(option(fd, SO_ERROR, 1)?.[0]),
    connect: (host, port) => void libcSockets()!.connect(fd, sockaddrOf(host, port), 28),
  };
}
