/** Linux's `sockaddr_in` and `sockaddr_in6`. */

import { startsWith, viewOf } from "../core/bytes.ts";
import { formatIp, IPV4_MAPPED, parseIp } from "../core/ip.ts";

export const AF_INET = 2;
export const AF_INET6 = 10;
/** The size of the larger of the two. */
export const SOCKADDR_BYTES = 28;

export interface Sockaddr {
  hostname: string;
  port: number;
  /** The index of the interface that a link-local IPv6 address is on; otherwise 0. */
  scope: number;
}

/** An address as Deno spells it, which has a mapped IPv4 address in dotted form. */
export function formatHostname(bytes: Uint8Array): string {
  return startsWith(bytes, IPV4_MAPPED)
    ? `::ffff:${formatIp(bytes.subarray(IPV4_MAPPED.length))}`
    : formatIp(bytes);
}

/** Undefined for another family of address. */
export function decodeSockaddr(bytes: Uint8Array): Sockaddr | undefined {
  const view = viewOf(bytes);
  const family = view.getUint16(0, true);
  const port = view.getUint16(2);
  if (family === AF_INET) return { hostname: formatHostname(bytes.subarray(4, 8)), port, scope: 0 };
  if (family !== AF_INET6) return undefined;
  return { hostname: formatHostname(bytes.subarray(8, 24)), port, scope: view.getUint32(24, true) };
}

export function encodeSockaddr({ hostname, port, scope }: Sockaddr): Uint8Array {
  const bytes = new Uint8Array(SOCKADDR_BYTES);
  const view = viewOf(bytes);
  const ip = parseIp(hostname)!;
  view.setUint16(0, ip.length === 4 ? AF_INET : AF_INET6, true);
  view.setUint16(2, port);
  bytes.set(ip, ip.length === 4 ? 4 : 8);
  view.setUint32(24, scope, true);
  return bytes;
}
