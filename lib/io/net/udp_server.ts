/** A bound UDP socket, which hands out each peer as if it had connected. */

import { Descriptor } from "../../runtime/descriptors.ts";
import { type DatagramControl, datagramControl } from "../../runtime/socket_options.ts";
import { formatEndpoint, type InternetAddress } from "./address.ts";
import { resolveHost } from "./resolve.ts";
import type { Listener, Socket } from "./socket.ts";
import { DATAGRAM_BUFFER, KERNEL_BUFFER } from "./udp_client.ts";

export interface UdpServerOptions {
  /** Milliseconds of silence after which a peer is forgotten. */
  idle: number;
  /** With more peers than this, the one that has been silent longest is forgotten. */
  flows: number;
  /** Told of datagrams that the kernel dropped since the last call. */
  dropped(count: number): void;
}

/** With this much unread, we stop receiving, and leave it to the kernel to hold or drop what comes. */
const MAX_QUEUED = 8 * 2 ** 20;
/** What a queued datagram costs beyond its bytes, and what a peer costs until it is accepted. */
const [OVERHEAD, ARRIVAL] = [256, 4096];

class Peer implements Socket {
  readonly local: string;
  lastHeard = 0;
  #queue: Uint8Array[] = [];
  #waiting: ((bytes: Uint8Array | null) => void) | undefined;
  #closed = false;

  constructor(readonly server: UdpServer, readonly remote: string, readonly addr: Deno.NetAddr) {
    this.local = server.local;
  }

  deliver(bytes: Uint8Array): void {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    if (waiting) return waiting(bytes);
    this.#queue.push(bytes);
    this.server.queue(bytes.length + OVERHEAD);
  }

  read(): Promise<Uint8Array | null> {
    const bytes = this.#queue.shift();
    if (bytes && !this.#closed) this.server.queue(-bytes.length - OVERHEAD);
    if (bytes || this.#closed) return Promise.resolve(bytes ?? null);
    return new Promise((resolve) => this.#waiting = resolve);
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.server.send(this, bytes);
  }

  closeWrite(): Promise<void> {
    return Promise.resolve();
  }

  /** What has arrived can still be read. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.server.forget(this);
    for (const bytes of this.#queue) this.server.queue(-bytes.length - OVERHEAD);
    this.#waiting?.(null);
  }

  reset(): void {
    this.close();
  }
}

class UdpServer implements Listener {
  readonly address: InternetAddress;
  readonly local: string;
  readonly #conn: Deno.DatagramConn;
  readonly #options: UdpServerOptions;
  readonly #descriptor: Descriptor;
  readonly #control: DatagramControl | undefined;
  /** The one heard from longest ago comes first. */
  readonly #peers = new Map<string, Peer>();
  readonly #arrivals: Peer[] = [];
  #latest: Peer | undefined;
  #arrived: (() => void) | undefined;
  #drained: (() => void) | undefined;
  #queued = 0;
  #drops = 0;
  #sweep: ReturnType<typeof setTimeout> | undefined;
  #dropCheck: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor(hostname: string, port: number, options: UdpServerOptions) {
    this.#conn = Deno.listenDatagram({ transport: "udp", hostname, port });
    const bound = this.#conn.addr as Deno.NetAddr;
    this.address = { transport: "udp", host: hostname, port: bound.port };
    this.local = formatEndpoint(bound.hostname, bound.port);
    this.#options = options;
    this.#descriptor = new Descriptor(bound);
    this.#control = datagramControl(this.#descriptor);
    this.#control?.setReceiveBuffer(KERNEL_BUFFER);
    this.#receive();
  }

  async accept(): Promise<Socket | null> {
    while (this.#arrivals.length === 0 && !this.#closed) {
      await new Promise<void>((wake) => this.#arrived = wake);
    }
    this.queue(-ARRIVAL);
    return this.#arrivals.shift() ?? null;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    clearTimeout(this.#sweep);
    clearTimeout(this.#dropCheck);
    this.#descriptor.release();
    this.#conn.close();
    this.#arrived?.();
    this.#drained?.();
    for (const peer of this.#peers.values()) peer.close();
  }

  async send(peer: Peer, bytes: Uint8Array): Promise<void> {
    if (this.#peers.get(peer.remote) === peer) this.#touch(peer);
    await this.#conn.send(bytes, peer.addr);
  }

  queue(change: number): void {
    this.#queued += change;
    if (this.#queued < MAX_QUEUED / 2) this.#drained?.();
  }

  forget(peer: Peer): void {
    this.#peers.delete(peer.remote);
    if (this.#latest === peer) this.#latest = undefined;
  }

  async #receive(): Promise<void> {
    const buffer = new Uint8Array(DATAGRAM_BUFFER);
    while (!this.#closed) {
      try {
        const [bytes, from] = await this.#conn.receive(buffer);
        if (!this.#closed) this.#peerAt(from as Deno.NetAddr).deliver(bytes.slice());
      } catch {
        continue; // Either we have closed, or Windows is reporting an earlier send's failure.
      }
      if (!this.#closed) this.#dropCheck ??= setTimeout(() => this.reportDrops(), 1000);
      if (this.#queued < MAX_QUEUED) continue;
      await new Promise<void>((wake) => this.#drained = wake);
      this.#drained = undefined;
    }
  }

  #peerAt(from: Deno.NetAddr): Peer {
    let peer = this.#latest;
    if (peer?.addr.port !== from.port || peer.addr.hostname !== from.hostname) {
      const remote = formatEndpoint(from.hostname, from.port);
      peer = this.#peers.get(remote) ?? this.#admit(new Peer(this, remote, from));
    }
    this.#touch(peer);
    return peer;
  }

  #admit(peer: Peer): Peer {
    if (this.#peers.size >= this.#options.flows) this.#peers.values().next().value?.close();
    this.#arrivals.push(peer);
    this.queue(ARRIVAL);
    this.#arrived?.();
    this.#sweep ??= setTimeout(() => this.#expire(), this.#options.idle);
    return peer;
  }

  #touch(peer: Peer): void {
    peer.lastHeard = performance.now();
    if (this.#latest === peer) return;
    this.#latest = peer;
    this.#peers.delete(peer.remote);
    this.#peers.set(peer.remote, peer);
  }

  #expire(): void {
    this.#sweep = undefined;
    for (const peer of this.#peers.values()) {
      const left = peer.lastHeard + this.#options.idle - performance.now();
      if (left > 0) return void (this.#sweep = setTimeout(() => this.#expire(), left + 10));
      peer.close();
    }
  }

  reportDrops(): void {
    clearTimeout(this.#dropCheck);
    this.#dropCheck = undefined;
    const drops = this.#control?.drops() ?? 0;
    if (drops > this.#drops) this.#options.dropped(drops - this.#drops);
    this.#drops = drops;
  }
}

/** Binds a UDP port. A peer's `read` gives null when it is forgotten. */
export async function listenUdp(
  { host, port }: InternetAddress,
  options: UdpServerOptions,
): Promise<Listener> {
  return new UdpServer((await resolveHost(host))[0], port, options);
}
