/** A relay whose upstream is its own address would connect to itself without end. */

import { UsageError } from "../../core/errors.ts";
import { type Address, formatAddress, type InternetAddress } from "./address.ts";
import { isBroadcast, isIpv4, isMulticast, isOwnIp, isSameIp, isWildcard } from "./interfaces.ts";
import { resolveHost } from "./resolve.ts";

/** A path without its symbolic links. A socket's file need not exist yet. */
async function canonicalPath(path: string): Promise<string> {
  if (path.startsWith("@")) return path;
  const nameAt = path.lastIndexOf("/") + 1;
  return await Deno.realPath(path)
    .catch(async () => `${await Deno.realPath(path.slice(0, nameAt) || ".")}/${path.slice(nameAt)}`)
    .catch(() => path);
}

/** Whether what is sent to `target` arrives at a socket that is bound to `bound`, on the same port. */
function arrivesAt(bound: string, target: string): boolean {
  // To connect to a wildcard is to connect to loopback.
  if (isWildcard(target)) return arrivesAt(bound, isIpv4(target) ? "127.0.0.1" : "::1");
  if (!isWildcard(bound)) return isSameIp(bound, target);
  // `::` takes IPv4 too.
  if (isIpv4(bound) && !isIpv4(target)) return false;
  return isOwnIp(target) || isBroadcast(target) || isMulticast(target);
}

async function isSamePort(address: InternetAddress, upstream: InternetAddress): Promise<boolean> {
  if (address.port !== upstream.port) return false;
  // A group can be relayed from one interface to another.
  if (address.interface && upstream.interface && address.interface !== upstream.interface) return false;
  // A name that does not resolve is reported by whoever uses it.
  const [[bound], targets] = await Promise.all(
    [address, upstream].map(({ host }) => resolveHost(host).catch(() => [])),
  );
  return bound !== undefined && targets.some((target) => arrivesAt(bound, target));
}

/** Throws a UsageError if a connection to `upstream` could reach a server at `address`. */
export async function refuseLoop(address: Address, upstream: Address): Promise<void> {
  const loops = "port" in address
    ? "port" in upstream && await isSamePort(address, upstream)
    : "path" in upstream && await canonicalPath(address.path) === await canonicalPath(upstream.path);
  if (!loops) return;
  const other = "port" in address ? "port" : "path";
  throw new UsageError(
    `The relay would connect to itself at ${formatAddress(upstream)}; listen on another ${other}`,
  );
}
