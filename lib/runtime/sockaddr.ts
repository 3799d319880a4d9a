/** Linux's `sockaddr_in` and `sockaddr_in6`. */

import { viewOf } from "../core/bytes.ts";
import { parseIp } from "../core/ip.ts";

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

/** An address as Deno spells it. IPv6 follows RFC 5952, with a mapped IPv4 address in dotted form. */
export function formatIp(bytes: Uint8Array): string {
  if (bytes.length === 4) return bytes.join(".");
  const groups = bytes.toHex().replace(/.{4}(?!$)/g, "$&:");
  if (groups.startsWith("0000:".repeat(5) + "ffff")) return `::ffff:${bytes.subarray(12).join(".")}`;
  return new URL(`http://[${groups}]`).hostname.slice(1, -1);
}

/** Undefined for another family of address. */
export function decodeSockaddr(bytes: Uint8Array): Sockaddr | undefined {
  const view = viewOf(bytes);
  const family = view.getUint16(0, true);
  const port = view.getUint16(2);
  if (family === AF_INET) return { hostname: formatIp(bytes.subarray(4, 8)), port, scope: 0 };
  if (family !== AF_INET6) return undefined;
  return { hostname: formatIp(bytes.subarray(8, 24)), port, scope: view.getUint32(24, true) };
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
