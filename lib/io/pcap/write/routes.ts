/** The addresses and ports under which a connection is recorded. */

import { concat } from "../../../core/bytes.ts";
import { IPV4_MAPPED, parseIp } from "../../../core/ip.ts";
import type { Direction } from "../../../engine/stage/context.ts";
import type { Connection } from "../../../engine/traffic/events.ts";
import type { Route, SocketAddress } from "./packets.ts";

/** Placeholder ports come from the dynamic range, where Wireshark expects no particular protocol. */
const FIRST_DYNAMIC_PORT = 49_152;
const DYNAMIC_PORTS = 16_384;

/** Parses `HOST:PORT`. A path gets the placeholder, and a host name gets the placeholder's IP address. */
function socketAddressOf(name: string | undefined, placeholder: SocketAddress): SocketAddress {
  const [, host, port] = /^(?!unix:|unixgram:|serial:)(.*):(\d+)$/.exec(name ?? "") ?? [];
  return host === undefined
    ? placeholder
    : { address: parseIp(host) ?? placeholder.address, port: Number(port) };
}

/** A client address derived from `serial` alone: 127.0.0.1 at first, and later 127.0.1.1 and so on. */
function placeholderClient(serial: number): SocketAddress {
  const round = Math.floor(serial / DYNAMIC_PORTS);
  return {
    address: Uint8Array.of(127, round >> 8, round, 1),
    port: FIRST_DYNAMIC_PORT + serial % DYNAMIC_PORTS,
  };
}

/** A relay can join an IPv4 client to an IPv6 server, but a packet cannot. */
function inFamilyOf(other: SocketAddress, { address, port }: SocketAddress): SocketAddress {
  return { address: address.length < other.address.length ? concat([IPV4_MAPPED, address]) : address, port };
}

/** The routes of a connection: its real addresses where it has them, and otherwise placeholders. */
export function routesOf({ id, client, server }: Connection): Record<Direction, Route> {
  const from = socketAddressOf(client, placeholderClient(id));
  const to = socketAddressOf(server, { address: Uint8Array.of(127, 0, 0, 2), port: FIRST_DYNAMIC_PORT });
  const c2s = { from: inFamilyOf(to, from), to: inFamilyOf(from, to) };
  return { c2s, s2c: { from: c2s.to, to: c2s.from } };
}
