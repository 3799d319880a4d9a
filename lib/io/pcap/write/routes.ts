/** The addresses and ports under which a connection is recorded. */

import { concat } from "../../../core/bytes.ts";
import { parseIp } from "../../../core/ip.ts";
import type { Direction } from "../../../engine/stage/link.ts";
import type { Connection } from "../../../engine/traffic/events.ts";
import type { Endpoint, Route } from "./packets.ts";

/** Stand-in ports come from the dynamic range, where Wireshark expects no particular protocol. */
const FIRST_DYNAMIC_PORT = 49_152;
const DYNAMIC_PORTS = 16_384;
const IPV4_MAPPED = Uint8Array.fromHex("00000000000000000000ffff");

/** Loopback stands in for a path or a host name. */
function endpointOf(name: string | undefined, standIn: Endpoint): Endpoint {
  const [, host, port] = /^(?!unix:)(.*):(\d+)$/.exec(name ?? "") ?? [];
  return host === undefined ? standIn : { address: parseIp(host) ?? standIn.address, port: Number(port) };
}

/** A client that depends on nothing but `serial`: 127.0.0.1 at first, and later 127.0.1.1 and so on. */
function standInClient(serial: number): Endpoint {
  const round = Math.floor(serial / DYNAMIC_PORTS);
  return {
    address: Uint8Array.of(127, round >> 8, round, 1),
    port: FIRST_DYNAMIC_PORT + serial % DYNAMIC_PORTS,
  };
}

/** A relay can join an IPv4 client to an IPv6 server, but a packet cannot. */
function inFamilyOf(other: Endpoint, { address, port }: Endpoint): Endpoint {
  return { address: address.length < other.address.length ? concat([IPV4_MAPPED, address]) : address, port };
}

/** The routes of a connection: its real endpoints where it has them, and otherwise stand-ins. */
export function routesOf({ id, client, server }: Connection): Record<Direction, Route> {
  const from = endpointOf(client, standInClient(id));
  const to = endpointOf(server, { address: Uint8Array.of(127, 0, 0, 2), port: FIRST_DYNAMIC_PORT });
  const c2s = { from: inFamilyOf(to, from), to: inFamilyOf(from, to) };
  return { c2s, s2c: { from: c2s.to, to: c2s.from } };
}
