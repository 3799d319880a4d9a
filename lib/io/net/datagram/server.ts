/** Serves a bound datagram socket, and hands out each peer as if it had connected. */

import type { Address } from "../address.ts";
import type { Listener, Socket } from "../socket.ts";
import { type DatagramPort, KERNEL_BUFFER_BYTES, type Route } from "./port.ts";

export interface DatagramServerOptions {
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

/** One sender is two peers if it asks two of our addresses, since each must answer for itself. */
function keyOf({ remote, local }: Route): string {
  return `${remote} ${local}`;
}

class Peer implements Socket {
  readonly local: string;
  readonly remote: string;
  readonly key: string;
  lastActive = 0;
  #queue: Uint8Array[] = [];
  #pendingRead: ((bytes: Uint8Array | null) => void) | undefined;
  #closed = false;

  constructor(readonly server: DatagramServer, readonly route: Route) {
    this.local = route.local;
    this.remote = route.remote;
    this.key = keyOf(route);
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

/** A peer's `read` gives null when it is forgotten. */
export class DatagramServer implements Listener {
  readonly address: Address;
  readonly #port: DatagramPort;
  readonly #options: DatagramServerOptions;
  /** By {@linkcode keyOf}, least recently active first. */
  readonly #peers = new Map<string, Peer>();
  readonly #acceptQueue: Peer[] = [];
  #lastPeer: Peer | undefined;
  /** The route by which that peer was last found, which spares the next look-up. */
  #lastRoute: Route | undefined;
  #wakeAccept: (() => void) | undefined;
  #wakeReceive: (() => void) | undefined;
  #queuedBytes = 0;
  #reportedDrops = 0;
  #expiryTimer: ReturnType<typeof setTimeout> | undefined;
  #dropTimer: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor(port: DatagramPort, options: DatagramServerOptions) {
    this.address = port.address;
    this.#port = port;
    this.#options = options;
    port.control?.setReceiveBuffer(KERNEL_BUFFER_BYTES);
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
    this.#port.close();
    this.#wakeAccept?.();
    this.#wakeReceive?.();
    for (const peer of this.#peers.values()) peer.close();
  }

  async send(peer: Peer, bytes: Uint8Array): Promise<void> {
    if (this.#peers.get(peer.key) === peer) this.#touch(peer);
    await peer.route.answer(bytes);
  }

  /** Counts bytes into or out of the peers' queues, and resumes receiving once there is room. */
  addQueuedBytes(change: number): void {
    this.#queuedBytes += change;
    if (this.#queuedBytes < MAX_QUEUED_BYTES / 2) this.#wakeReceive?.();
  }

  forget(peer: Peer): void {
    this.#peers.delete(peer.key);
    if (this.#lastPeer === peer) this.#lastPeer = undefined;
  }

  async #receive(): Promise<void> {
    while (!this.#closed) {
      try {
        const [bytes, route] = await this.#port.receive();
        if (!this.#closed) this.#peerAt(route).deliver(bytes.slice());
      } catch {
        continue; // Either we have closed, or Windows is reporting an earlier send's failure.
      }
      if (!this.#closed) this.#dropTimer ??= setTimeout(() => this.reportDrops(), DROP_CHECK_MS);
      if (this.#queuedBytes < MAX_QUEUED_BYTES) continue;
      await new Promise<void>((wake) => this.#wakeReceive = wake);
      this.#wakeReceive = undefined;
    }
  }

  #peerAt(route: Route): Peer {
    const peer = this.#lastPeer && route === this.#lastRoute
      ? this.#lastPeer
      : this.#peers.get(keyOf(route)) ?? this.#addPeer(new Peer(this, route));
    this.#touch(peer);
    this.#lastRoute = route;
    return peer;
  }

  #addPeer(peer: Peer): Peer {
    if (this.#peers.size >= this.#options.maxFlows) this.#peers.values().next().value?.close();
    this.#acceptQueue.push(peer);
    this.addQueuedBytes(NEW_PEER_BYTES);
    this.#wakeAccept?.();
    this.#expiryTimer ??= setTimeout(() => this.#expire(), this.#options.idleMs);
    return peer;
  }

  #touch(peer: Peer): void {
    peer.lastActive = performance.now();
    if (this.#lastPeer === peer) return;
    this.#lastPeer = peer;
    this.#lastRoute = undefined;
    this.#peers.delete(peer.key);
    this.#peers.set(peer.key, peer);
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
    const drops = this.#port.control?.drops() ?? 0;
    if (drops > this.#reportedDrops) this.#options.onDropped(drops - this.#reportedDrops);
    this.#reportedDrops = drops;
  }
}
