/** Host names and their addresses. */

import { SystemError } from "../../core/errors.ts";

/** The IP addresses of a host, in the order in which to try them. Deno alone would try only the first. */
export async function resolveHost(host: string): Promise<string[]> {
  if (host.includes(":") || /^\d+(\.\d+){3}$/.test(host)) return [host];
  if (host === "localhost") return ["127.0.0.1", "::1"];
  const { lookup } = await import("node:dns/promises");
  try {
    return (await lookup(host, { all: true })).map(({ address }) => address);
  } catch (cause) {
    throw new SystemError(`Cannot find the host ${host}: the name does not resolve`, { cause });
  }
}

/** Whether only this machine can reach an address. */
export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "::1" || host.startsWith("127.");
}
