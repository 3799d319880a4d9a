/** Which flows of a capture are wanted. */

import { UsageError } from "../../core/errors.ts";
import { parseIp } from "../../core/ip.ts";
import type { Connection } from "../../engine/traffic/events.ts";

/** A flow must match one entry of each list that has any. */
export interface Selection {
  ports?: readonly number[];
  /** IP addresses, in any spelling. */
  hosts?: readonly string[];
  conns?: readonly number[];
  /** Whether a tunnel over UDP is itself the flow, in place of the flows inside it. */
  outer?: boolean;
}

/** The same for all spellings of an address. */
function addressKey(host: string): string | undefined {
  return parseIp(host)?.toHex().replace(/^0{20}ffff/, "");
}

/** Makes the predicate that says whether a connection is selected. */
export function selector({ ports = [], hosts = [], conns = [] }: Selection): (conn: Connection) => boolean {
  const addresses = hosts.map((host) => {
    const key = addressKey(host);
    if (key === undefined) throw new UsageError(`Expected an IPv4 or IPv6 address, not "${host}"`);
    return key;
  });
  const hasPort = (endpoint = "") => ports.includes(Number(/:(\d+)$/.exec(endpoint)?.[1]));
  const hasHost = (endpoint = "") => addresses.includes(addressKey(endpoint.replace(/:\d+$/, "")) ?? "");
  return ({ id, client, server }) =>
    (conns.length === 0 || conns.includes(id)) &&
    (ports.length === 0 || hasPort(client) || hasPort(server)) &&
    (hosts.length === 0 || hasHost(client) || hasHost(server));
}
