/** Turns what passes over sockets into traffic events. */

import { causeOf } from "../../core/errors.ts";
import type { Direction } from "../../engine/stage/context.ts";
import {
  type Connection,
  type Ending,
  isDatagram,
  now,
  senderOf,
  type Side,
  type TlsInfo,
  type TrafficEvent,
  type Transport,
} from "../../engine/traffic/events.ts";
import { EventQueue } from "./event_queue.ts";

/** With this much waiting to be decoded, the connections that have more than their share of it stop being read. */
const MAX_QUEUED_BYTES = 2 * 2 ** 20;
const CONNECTION_SHARE_BYTES = 32 * 1024;
/** With this much, all of them stop, and no new one is accepted. */
const FULL_BYTES = 8 * 2 ** 20;

/** Whether a failed read or write means that the peer reset the connection. */
export function isReset(error: unknown): boolean {
  const { ConnectionReset, BrokenPipe, ConnectionAborted, NotConnected } = Deno.errors;
  return [ConnectionReset, BrokenPipe, ConnectionAborted, NotConnected].some((type) => error instanceof type);
}

/** The events of one connection. Once it is closed, it ignores every call. */
export class TappedConnection {
  /** The cause, if it was closed by an error. */
  error: string | undefined;
  #finished: Side | undefined;
  #closed = false;
  /** Where its last data ends in the queue, and how much it has added since it last had none there. */
  #position = 0;
  #share = 0;

  constructor(readonly tap: Tap, readonly conn: Connection) {}

  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Copies the bytes, unless they are a datagram with a buffer to itself. The caller must await the result, if
   * there is one, before it reads on.
   */
  data(dir: Direction, bytes: Uint8Array): Promise<void> | undefined {
    const { tap, conn } = this;
    if (this.#closed) return;
    if (!tap.keepsBytes) return void (tap.unseenBytes += bytes.length);
    const { queue } = tap;
    const start = queue.pushed;
    const isOurs = isDatagram(conn.transport) && bytes.length === bytes.buffer.byteLength;
    const kept = isOurs ? bytes : new Uint8Array(bytes);
    tap.emit({ kind: "data", time: now(), conn, dir, bytes: kept }, bytes.length);
    this.#share = (this.#position > queue.handled ? this.#share : 0) + queue.pushed - start;
    this.#position = queue.pushed;
    return this.#share > CONNECTION_SHARE_BYTES ? tap.ready : tap.admits;
  }

  /** A TLS handshake in mid-stream is done. */
  secured(tls: TlsInfo): void {
    if (!this.#closed) this.tap.emit({ kind: "tls", time: now(), conn: this.conn, tls });
  }

  /** Reports a fault that does not end the connection. */
  problem(code: string, message: string): void {
    if (!this.#closed) this.tap.emit({ kind: "problem", time: now(), conn: this.conn, code, message });
  }

  /** A direction has finished. */
  end(dir: Direction): void {
    if (this.#closed || isDatagram(this.conn.transport)) return;
    this.#finished ??= senderOf(dir);
    this.tap.emit({ kind: "end", time: now(), conn: this.conn, dir });
  }

  /** Without arguments: both directions have finished, or a UDP peer was forgotten. */
  close(
    how: Ending = isDatagram(this.conn.transport) ? "idle" : "fin",
    by = this.#finished,
    reason?: string,
  ): void {
    if (this.#closed) return;
    this.#closed = true;
    if (how === "error") this.error = reason;
    this.tap.closed(this, { kind: "close", time: now(), conn: this.conn, how, by, reason });
  }

  /** Closes for a failed read from, or write to, one side. */
  fail(side: Side, error: unknown): void {
    if (isReset(error)) this.close("reset", side);
    else this.close("error", side, causeOf(error));
  }
}

/** A source of events that sockets push into. When its reader falls behind, it holds the sockets back. */
export class Tap {
  readonly queue: EventQueue = new EventQueue();
  readonly events: ReadableStream<TrafficEvent[]> = this.queue.events;
  /** Bytes that passed while {@linkcode Tap.keepsBytes} was false. */
  unseenBytes = 0;
  /** The port to which every connection is relayed, if it is. */
  upstreamPort: number | undefined;
  readonly #open = new Set<TappedConnection>();
  #lastId = 0;
  #room: Promise<void> | undefined;
  #quiet: PromiseWithResolvers<void> | undefined;

  /**
   * Without `keepsBytes` there are no data events, which makes a relay that nobody watches faster. `slowed` is
   * called when the sockets are held back.
   */
  constructor(readonly keepsBytes = true, readonly slowed?: () => void) {}

  /** Undefined while there is room for more events; otherwise it resolves when there is. */
  get ready(): Promise<void> | undefined {
    const { queue } = this;
    if (queue.backlog < MAX_QUEUED_BYTES) return undefined;
    this.slowed?.();
    return this.#room ??= queue.reaches(queue.pushed - MAX_QUEUED_BYTES / 2).then(() =>
      this.#room = undefined
    );
  }

  /** Like `ready`, but for low-volume connections: they pause only when the queue is full. */
  get admits(): Promise<void> | undefined {
    return this.queue.backlog < FULL_BYTES ? undefined : this.ready;
  }

  /** Resolves when the records of all the events so far have been checked. */
  get decoded(): Promise<void> {
    return this.queue.checkpoint();
  }

  /** Resolves when no connection is open. */
  get quiet(): Promise<void> {
    return this.#open.size === 0 ? Promise.resolve() : (this.#quiet ??= Promise.withResolvers()).promise;
  }

  open(transport: Transport, client: string, server: string, tls?: TlsInfo): TappedConnection {
    const conn: Connection = { id: ++this.#lastId, transport, client, server };
    if (tls) conn.tls = tls;
    if (this.upstreamPort !== undefined) conn.upstreamPort = this.upstreamPort;
    const tapped = new TappedConnection(this, conn);
    this.#open.add(tapped);
    this.emit({ kind: "open", time: now(), conn: tapped.conn });
    return tapped;
  }

  /** Reports a fault that belongs to no connection. */
  problem(code: string, message: string): void {
    this.emit({ kind: "problem", time: now(), code, message });
  }

  /** Closes what is still open as unfinished, and ends the events after those that are waiting. */
  end(): void {
    for (const tapped of this.#open) tapped.close("unfinished");
    this.queue.end();
  }

  emit(event: TrafficEvent, size = 0): void {
    this.queue.push(event, size);
  }

  /** For {@linkcode TappedConnection.close}. */
  closed(tapped: TappedConnection, event: TrafficEvent): void {
    this.emit(event);
    this.#open.delete(tapped);
    if (this.#open.size > 0) return;
    this.#quiet?.resolve();
    this.#quiet = undefined;
  }
}
