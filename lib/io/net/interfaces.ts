/** This machine's network interfaces, and the kinds of IP address. */

import { equalBytes, startsWith } from "../../core/bytes.ts";
import { SystemError } from "../../core/errors.ts";
import { IPV4_MAPPED, parseIp } from "../../core/ip.ts";
import { interfaceIndex } from "../../runtime/libc.ts";
import type { InternetAddress } from "./address.ts";

export interface NetworkInterface {
  name: string;
  index: number;
  /** Without a zone. */
  addresses: string[];
}

/** The bytes of an IP address, which are 4 for an IPv4 address in its IPv6 form. */
function ipBytes(ip: string): Uint8Array {
  const bytes = parseIp(ip) ?? new Uint8Array();
  return startsWith(bytes, IPV4_MAPPED) ? bytes.subarray(IPV4_MAPPED.length) : bytes;
}

/** Whether two IP addresses are the same, however they are spelled. */
export function isSameIp(a: string, b: string): boolean {
  return a === b || equalBytes(ipBytes(a), ipBytes(b));
}

export function isIpv4(ip: string): boolean {
  return ipBytes(ip).length === 4;
}

/** Whether it is `0.0.0.0` or `::`. */
export function isWildcard(ip: string): boolean {
  return isSameIp(ip, "0.0.0.0") || isSameIp(ip, "::");
}

export function isMulticast(ip: string): boolean {
  const bytes = ipBytes(ip);
  return bytes.length === 4 ? bytes[0] >> 4 === 0xe : bytes[0] === 0xff;
}

/** Whether an IPv6 address, or group, means something only on one interface. */
export function needsInterface(ip: string): boolean {
  return /^(fe80|ff.[12]):/i.test(ip);
}

/** Whether it is the broadcast address of one of this machine's networks, which only their masks can tell. */
export function isBroadcast(ip: string): boolean {
  const bytes = ipBytes(ip);
  // A broadcast address ends in two 1 bits at least, so most addresses need no look at the interfaces.
  if (bytes.length !== 4 || bytes[3] % 4 !== 3) return false;
  return ip === "255.255.255.255" || Deno.networkInterfaces().some(({ family, address, netmask }) => {
    const mask = ipBytes(netmask);
    return family === "IPv4" && mask[3] < 254 &&
      equalBytes(bytes, ipBytes(address).map((byte, i) => byte | ~mask[i]));
  });
}

/** Whether an address is one of this machine's. */
export function isOwnIp(ip: string): boolean {
  return (isIpv4(ip) && ipBytes(ip)[0] === 127) || isSameIp(ip, "::1") ||
    Deno.networkInterfaces().some(({ address }) => isSameIp(address, ip));
}

/** The interfaces that have an address. */
export function listInterfaces(): NetworkInterface[] {
  return [...Map.groupBy(Deno.networkInterfaces(), ({ name }) => name)].map(([name, entries]) => ({
    name,
    index: interfaceIndex(name) || (entries.find(({ scopeid }) => scopeid)?.scopeid ?? 0),
    addresses: entries.map(({ address }) => address),
  }));
}

/** The interface that an address names, as an option or as the zone in `fe80::1%eth0`; undefined if it names none. */
export function chosenInterface(address: InternetAddress): NetworkInterface | undefined {
  const wanted = address.interface ?? address.host.split("%").at(1);
  if (wanted === undefined) return undefined;
  const all = listInterfaces();
  const found = all.find(({ name, index, addresses }) =>
    [name, String(index), ...addresses].includes(wanted)
  );
  if (found) return found;
  const names = all.map(({ name }) => name).join(", ");
  throw new SystemError(`Cannot use the interface ${wanted}: those that have an address are ${names}`);
}
