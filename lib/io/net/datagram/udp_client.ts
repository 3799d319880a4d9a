/** A UDP socket that talks to one peer. */

import { causeOf, UsageError } from "../../../core/errors.ts";
import { withTimeout } from "../../../core/waiting.ts";
import { Descriptor } from "../../../runtime/descriptors.ts";
import { isUnreachable } from "../../../runtime/net_errors.ts";
import { datagramControl } from "../../../runtime/socket_options.ts";
import { formatEndpoint, type InternetAddress } from "../address.ts";
import {
  chosenInterface,
  isIpv4,
  isMulticast,
  needsInterface,
  type NetworkInterface,
} from "../interfaces.ts";
import { isLoopback, resolveHost } from "../resolve.ts";
import type { Socket } from "../socket.ts";
import { DATAGRAM_BUFFER_BYTES, KERNEL_BUFFER_BYTES } from "./port.ts";
import { UdpPeer } from "./udp_peer.ts";

/** How long to wait for a remote host's "port unreachable". On loopback it comes at once. */
const REFUSAL_WAIT_MS = 200;

const BUFFERS_PER_SLAB = 64;
const freeBuffers: Uint8Array[] = [];

/** Buffers come from large slabs, whose pages cost no memory until a datagram is long enough to touch them. */
function takeBuffer(): Uint8Array {
  if (freeBuffers.length === 0) {
    const slab = new ArrayBuffer(BUFFERS_PER_SLAB * DATAGRAM_BUFFER_BYTES);
    for (let i = 0; i < BUFFERS_PER_SLAB; i++) {
      freeBuffers.push(new Uint8Array(slab, i * DATAGRAM_BUFFER_BYTES, DATAGRAM_BUFFER_BYTES));
    }
  }
  return freeBuffers.pop()!;
}

/** Only this many sockets get a large receive buffer: thousands could use up the kernel's memory for UDP. */
const MAX_TUNED_SOCKETS = 64;
let openSockets = 0;

/** The address to send from. On every system, an interface's own address makes IPv4 multicast leave by it. */
function sourceFor(host: string, chosen: NetworkInterface | undefined): string {
  if (host.includes(":")) return isLoopback(host) ? "::1" : "::";
  return chosen?.addresses.find(isIpv4) ?? (isLoopback(host) ? "127.0.0.1" : "0.0.0.0");
}

function checkOptions(address: InternetAddress, host: string): void {
  if (address.shared) throw new UsageError("shared is for an address that is listened on");
  const option = (["interface", "ttl"] as const).find((name) => address[name] !== undefined);
  if (option && !isMulticast(host)) {
    throw new UsageError(`${option} is for a multicast group, and ${host} is none`);
  }
}

/** Opens a socket whose datagrams go to `address`. `say` is told of datagrams that come from anywhere else. */
export async function connectUdp(address: InternetAddress, say: (line: string) => void): Promise<Socket> {
  const [host] = await resolveHost(address.host);
  checkOptions(address, host);
  const chosen = chosenInterface(address);
  const hostname = chosen && needsInterface(host) ? `${host.split("%")[0]}%${chosen.index}` : host;
  const peer = new UdpPeer(hostname, address.port, say);
  // `loopback` lets the members of a group that are on this machine hear us.
  const conn = Deno.listenDatagram({
    transport: "udp",
    hostname: sourceFor(host, chosen),
    port: 0,
    loopback: true,
  });
  const bound = conn.addr as Deno.NetAddr;
  const descriptor = new Descriptor(bound);
  const isTuned = openSockets++ < MAX_TUNED_SOCKETS;
  const control = isTuned || peer.isGroup ? datagramControl(descriptor) : undefined;
  if (isTuned) control?.setReceiveBuffer(KERNEL_BUFFER_BYTES);
  if (isMulticast(host)) control?.setMulticast(chosen?.index ?? 0, address.ttl ?? 1);
  let buffer: Uint8Array | undefined;
  let closed = false;
  /** Ends the wait of a probe. */
  let onAnswer: (() => void) | undefined;

  async function write(bytes: Uint8Array): Promise<void> {
    try {
      await conn.send(bytes, peer.destinationOf(bytes));
    } catch (error) {
      if (chosen || !isMulticast(host) || !isUnreachable(error)) throw error;
      throw new Error(`${causeOf(error)}; choose an interface by adding ?interface=NAME to the address`);
    }
  }

  async function probe(bytes: Uint8Array): Promise<boolean | undefined> {
    if (control === undefined) return void await write(bytes);
    control.reportRefusals();
    const answer = new Promise<void>((resolve) => onAnswer = resolve);
    await write(bytes);
    if (control.refused()) return false;
    if (!isLoopback(host)) await withTimeout(REFUSAL_WAIT_MS, answer);
    return closed || !control.refused();
  }

  function close(): void {
    if (closed) return;
    closed = true;
    openSockets--;
    descriptor.release();
    conn.close();
  }

  return {
    local: formatEndpoint(bound.hostname, bound.port),
    remote: formatEndpoint(host, address.port),
    async read() {
      buffer ??= takeBuffer();
      try {
        for (;;) {
          const [bytes, from] = await conn.receive(buffer) as [Uint8Array, Deno.NetAddr];
          if (!peer.accepts(from)) continue;
          onAnswer?.();
          return bytes;
        }
      } catch (error) {
        freeBuffers.push(buffer);
        buffer = undefined;
        if (closed) return null;
        throw error;
      }
    },
    write,
    probe: peer.isGroup ? undefined : probe,
    closeWrite: () => Promise.resolve(),
    close,
    reset: close,
  };
}
