/** A bound UDP socket, which hands out each peer as if it had connected. */

import { Descriptor } from "../../runtime/descriptors.ts";
import { type DatagramControl, datagramControl } from "../../runtime/socket_options.ts";
import { formatEndpoint, type InternetAddress } from "./address.ts";
import { resolveHost } from "./resolve.ts";
import type { Listener, Socket } from "./socket.ts";
import { DATAGRAM_BUFFER_BYTES, KERNEL_BUFFER_BYTES } from "./udp_client.ts";

export interface UdpServerOptions {
  /** Milliseconds of silence after which a peer is forgotten. */
  idleMs: number;
  /** With more peers than this, the one that has been silent longest is forgotten. */
  maxFlows: number;
  /** Told of datagrams that the kernel dropped since the last call. */
  onDropped(count: number): void;
}

/** With this much unread we stop receiving, and the kernel buffers or drops further datagrams. */
const MAX_QUEUED_BYTES = 8 * 2 ** 20;
/** What a queued datagram counts for beyond its bytes. */
const DATAGRAM_OVERHEAD_BYTES = 256;
/** What a new peer counts for until it is accepted. */
const NEW_PEER_BYTES = 4096;
const DROP_CHECK_MS = 1000;

class UdpPeer implements Socket {
  readonly local: string;
  lastActive = 0;
  #queue: Uint8Array[] = [];
  #pendingRead: ((bytes: Uint8Array | null) => void) | undefined;
  #closed = false;

  constructor(readonly server: UdpServer, readonly remote: string, readonly addr: Deno.NetAddr) {
    this.local = server.local;
  }

  deliver(bytes: Uint8Array): void {
    const pendingRead = this.#pendingRead;
    this.#pendingRead = undefined;
    if (pendingRead) return pendingRead(bytes);
    this.#queue.push(bytes);
    this.server.addQueuedBytes(bytes.length + DATAGRAM_OVERHEAD_BYTES);
  }

  read(): Promise<Uint8Array | null> {
    const bytes = this.#queue.shift();
    if (bytes && !this.#closed) this.server.addQueuedBytes(-bytes.length - DATAGRAM_OVERHEAD_BYTES);
    if (bytes || this.#closed) return Promise.resolve(bytes ?? null);
    return new Promise((resolve) => this.#pendingRead = resolve);
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.server.send(this, bytes);
  }

  closeWrite(): Promise<void> {
    return Promise.resolve();
  }

  /** Datagrams that have already arrived can still be read. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.server.forget(this);
    for (const bytes of this.#queue) this.server.addQueuedBytes(-bytes.length - DATAGRAM_OVERHEAD_BYTES);
    this.#pendingRead?.(null);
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
  /** By remote address, least recently active first. */
  readonly #peers = new Map<string, UdpPeer>();
  readonly #acceptQueue: UdpPeer[] = [];
  #lastPeer: UdpPeer | undefined;
  #wakeAccept: (() => void) | undefined;
  #wakeReceive: (() => void) | undefined;
  #queuedBytes = 0;
  #reportedDrops = 0;
  #expiryTimer: ReturnType<typeof setTimeout> | undefined;
  #dropTimer: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor(hostname: string, port: number, options: UdpServerOptions) {
    this.#conn = Deno.listenDatagram({ transport: "udp", hostname, port });
    const bound = this.#conn.addr as Deno.NetAddr;
    this.address = { transport: "udp", host: hostname, port: bound.port };
    this.local = formatEndpoint(bound.hostname, bound.port);
    this.#options = options;
    this.#descriptor = new Descriptor(bound);
    this.#control = datagramControl(this.#descriptor);
    this.#control?.setReceiveBuffer(KERNEL_BUFFER_BYTES);
    this.#receive();
  }

  async accept(): Promise<Socket | null> {
    while (this.#acceptQueue.length === 0 && !this.#closed) {
      await new Promise<void>((wake) => this.#wakeAccept = wake);
    }
    this.addQueuedBytes(-NEW_PEER_BYTES);
    return this.#acceptQueue.shift() ?? null;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    clearTimeout(this.#expiryTimer);
    clearTimeout(this.#dropTimer);
    this.#descriptor.release();
    this.#conn.close();
    this.#wakeAccept?.();
    this.#wakeReceive?.();
    for (const peer of this.#peers.values()) peer.close();
  }

  async send(peer: UdpPeer, bytes: Uint8Array): Promise<void> {
    if (this.#peers.get(peer.remote) === peer) this.#touch(peer);
    await this.#conn.send(bytes, peer.addr);
  }

  /** Counts bytes into or out of the peers' queues, and resumes receiving once there is room. */
  addQueuedBytes(change: number): void {
    this.#queuedBytes += change;
    if (this.#queuedBytes < MAX_QUEUED_BYTES / 2) this.#wakeReceive?.();
  }

  forget(peer: UdpPeer): void {
    this.#peers.delete(peer.remote);
    if (this.#lastPeer === peer) this.#lastPeer = undefined;
  }

  async #receive(): Promise<void> {
    const buffer = new Uint8Array(DATAGRAM_BUFFER_BYTES);
    while (!this.#closed) {
      try {
        const [bytes, from] = await this.#conn.receive(buffer);
        if (!this.#closed) this.#peerAt(from as Deno.NetAddr).deliver(bytes.slice());
      } catch {
        continue; // Either we have closed, or Windows is reporting an earlier send's failure.
      }
      if (!this.#closed) this.#dropTimer ??= setTimeout(() => this.reportDrops(), DROP_CHECK_MS);
      if (this.#queuedBytes < MAX_QUEUED_BYTES) continue;
      await new Promise<void>((wake) => this.#wakeReceive = wake);
      this.#wakeReceive = undefined;
    }
  }

  #peerAt(from: Deno.NetAddr): UdpPeer {
    let peer = this.#lastPeer;
    if (peer?.addr.port !== from.port || peer.addr.hostname !== from.hostname) {
      const remote = formatEndpoint(from.hostname, from.port);
      peer = this.#peers.get(remote) ?? this.#addPeer(new UdpPeer(this, remote, from));
    }
    this.#touch(peer);
    return peer;
  }

  #addPeer(peer: UdpPeer): UdpPeer {
    if (this.#peers.size >= this.#options.maxFlows) this.#peers.values().next().value?.close();
    this.#acceptQueue.push(peer);
    this.addQueuedBytes(NEW_PEER_BYTES);
    this.#wakeAccept?.();
    this.#expiryTimer ??= setTimeout(() => this.#expire(), this.#options.idleMs);
    return peer;
  }

  #touch(peer: UdpPeer): void {
    peer.lastActive = performance.now();
    if (this.#lastPeer === peer) return;
    this.#lastPeer = peer;
    this.#peers.delete(peer.remote);
    this.#peers.set(peer.remote, peer);
  }

  #expire(): void {
    this.#expiryTimer = undefined;
    for (const peer of this.#peers.values()) {
      const left = peer.lastActive + this.#options.idleMs - performance.now();
      if (left > 0) return void (this.#expiryTimer = setTimeout(() => this.#expire(), left + 10));
      peer.close();
    }
  }

  reportDrops(): void {
    clearTimeout(this.#dropTimer);
    this.#dropTimer = undefined;
    const drops = this.#control?.drops() ?? 0;
    if (drops > this.#reportedDrops) this.#options.onDropped(drops - this.#reportedDrops);
    this.#reportedDrops = drops;
  }
}

/** Binds a UDP port. A peer's `read` gives null when it is forgotten. */
export async function listenUdp(
  { host, port }: InternetAddress,
  options: UdpServerOptions,
): Promise<Listener> {
  return new UdpServer((await resolveHost(host))[0], port, options);
}
