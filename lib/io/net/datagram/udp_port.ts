/** Binds a UDP port, and joins its group if the address is a multicast one. */

import { causeOf, SystemError, UsageError } from "../../../core/errors.ts";
import { Descriptor } from "../../../runtime/descriptors.ts";
import { datagramControl } from "../../../runtime/socket_options.ts";
import { type UdpRoute, UdpSocket } from "../../../runtime/udp_socket.ts";
import { formatAddress, formatEndpoint, type InternetAddress } from "../address.ts";
import {
  chosenInterface,
  isBroadcast,
  isIpv4,
  isMulticast,
  isWildcard,
  listInterfaces,
  needsInterface,
  type NetworkInterface,
} from "../interfaces.ts";
import { isLoopback, resolveHost } from "../resolve.ts";
import { DATAGRAM_BUFFER_BYTES, type DatagramPort, type Route } from "./port.ts";

interface UdpPort extends DatagramPort {
  /** Joins the group that it is bound to. */
  join(on: NetworkInterface): Promise<unknown> | void;
}

/** Deno's socket, which wakes sooner than our own. It serves where that is not needed, or not to be had. */
function bindPortable(address: InternetAddress, shared: boolean): UdpPort {
  const { host } = address;
  const any = isIpv4(host) ? "0.0.0.0" : "::";
  // Windows cannot bind a group's address.
  const hostname = isMulticast(host) && Deno.build.os === "windows" ? any : host;
  const conn = Deno.listenDatagram({ transport: "udp", hostname, port: address.port, reuseAddress: shared });
  const bound = conn.addr as Deno.NetAddr;
  const local = formatEndpoint(host, bound.port);
  const descriptor = new Descriptor(bound);
  const buffer = new Uint8Array(DATAGRAM_BUFFER_BYTES);
  let last: Route & Deno.NetAddr | undefined;
  return {
    address: { ...address, port: bound.port },
    control: datagramControl(descriptor),
    async receive() {
      const [bytes, from] = await conn.receive(buffer) as [Uint8Array, Deno.NetAddr];
      if (last?.port !== from.port || last.hostname !== from.hostname) {
        const remote = formatEndpoint(from.hostname, from.port);
        last = { ...from, remote, local, answer: (bytes) => conn.send(bytes, from) };
      }
      return [bytes, last];
    },
    join: ({ index, addresses }) =>
      isIpv4(host)
        ? conn.joinMulticastV4(host, addresses.find(isIpv4)!)
        : conn.joinMulticastV6(host.split("%")[0], index),
    close() {
      descriptor.release();
      conn.close();
    },
  };
}

/** Our own socket, which answers from the address that was asked, and on the interface of a link-local peer. */
function bindNative(address: InternetAddress, shared: boolean, scope: number): UdpPort {
  const socket = new UdpSocket({ hostname: address.host, port: address.port, scope }, shared);
  const { port } = socket;
  const zones = new Map(listInterfaces().map(({ index, name }) => [index, name]));
  let last: Route & { source: UdpRoute } | undefined;
  return {
    address: { ...address, port },
    control: datagramControl(socket),
    async receive() {
      const [bytes, source] = await socket.receive();
      if (last?.source !== source) {
        const { sender, destination } = source;
        const zone = sender.scope ? `%${zones.get(sender.scope) ?? sender.scope}` : "";
        const remote = formatEndpoint(sender.hostname + zone, sender.port);
        last = { source, remote, local: formatEndpoint(destination, port), answer: socket.answerer(source) };
      }
      return [bytes, last];
    },
    join: ({ index }) => socket.join(address.host, index),
    close: () => socket.close(),
  };
}

/** Where to join a group for which no interface was named: everywhere, unless it can only be bound on one. */
function defaultInterfaces(group: string): NetworkInterface[] {
  const all = listInterfaces().filter(({ addresses }) =>
    addresses.some((ip) => isIpv4(ip) === isIpv4(group))
  );
  if (!needsInterface(group)) return all;
  return [all.find(({ addresses }) => !addresses.some(isLoopback)) ?? all[0]].filter(Boolean);
}

/** Joins wherever that is possible, and gives the names of those interfaces. */
async function joinGroup(port: UdpPort, interfaces: readonly NetworkInterface[]): Promise<string[]> {
  const joined: string[] = [];
  let why = "no interface has an address of its family";
  for (const each of interfaces) {
    try {
      await port.join(each);
      joined.push(each.name);
    } catch (error) {
      why = causeOf(error);
    }
  }
  if (joined.length > 0) return joined;
  port.close();
  throw new SystemError(`Cannot join ${formatAddress(port.address)}: ${why}`);
}

/** Binds a UDP port. That of a group or a broadcast is shared with other programs, since each gets every datagram. */
export async function bindUdp(given: InternetAddress, say: (line: string) => void): Promise<DatagramPort> {
  const [host] = await resolveHost(given.host);
  const address = { ...given, host };
  const isGroup = isMulticast(host);
  if (address.ttl !== undefined) throw new UsageError("ttl is for an address that is sent to");
  if (address.interface !== undefined && !isGroup) {
    throw new UsageError("interface is for a multicast group; to listen on one interface, give its address");
  }
  const chosen = chosenInterface(address);
  const interfaces = chosen ? [chosen] : isGroup ? defaultInterfaces(host) : [];
  const scope = needsInterface(host) ? interfaces.at(0)?.index ?? 0 : 0;
  const shared = address.shared || isGroup || isBroadcast(host);
  const port = (shared || scope > 0 || isWildcard(host)) && UdpSocket.available
    ? bindNative(address, shared, scope)
    : bindPortable(address, shared);
  if (isGroup) say(`joined the group on ${(await joinGroup(port, interfaces)).join(", ")}`);
  if (address.shared && !isGroup) {
    say("the port is shared: a datagram that is not a broadcast reaches only one of the programs on it");
  }
  return port;
}
