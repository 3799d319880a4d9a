/** Which conversations of a capture are wanted. */

import { UsageError } from "../core/errors.ts";
import { canonicalIpv6 } from "./packet.ts";

/** A conversation must match one entry of each list that has any. */
export interface Selection {
  ports?: readonly number[];
  /** IP addresses, in any spelling. */
  hosts?: readonly string[];
  conns?: readonly number[];
}

/** An IP address as records show it. */
export function canonicalHost(text: string): string {
  const bare = text.replace(/^\[(.*)\]$/, "$1").replace(/^::ffff:(?=\d+\.)/i, "");
  const octets = /^\d{1,3}(\.\d{1,3}){3}$/.test(bare) ? bare.split(".").map(Number) : undefined;
  if (octets?.every((octet) => octet < 256)) return octets.join(".");
  const ipv6 = /^[\da-f:.]+$/i.test(bare) ? canonicalIpv6(bare) : undefined;
  if (ipv6 !== undefined) return ipv6;
  throw new UsageError(`Expected an IPv4 or IPv6 address, not "${text}"`, {
    text,
    at: 0,
    length: text.length,
  });
}

/** Makes the test of a selection. Traffic whose ports are not known, say, does not match a list of ports. */
export function selector({ ports, hosts, conns }: Selection): (traffic: Selection) => boolean {
  const addresses = hosts?.map(canonicalHost);
  return (traffic) =>
    shares(ports, traffic.ports) && shares(addresses, traffic.hosts) && shares(conns, traffic.conns);
}

function shares<T>(wanted: readonly T[] = [], found: readonly T[] = []): boolean {
  return wanted.length === 0 || found.some((entry) => wanted.includes(entry));
}
