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
import type { EventSink } from "./event_sink.ts";
import { LoadShedder } from "./load_shedder.ts";
import { Share } from "./share.ts";

/** No connection is held back while the sink is less full than this. */
const BUSY_FRACTION = 1 / 4;
/** Each connection's last read may take the sink past its capacity. At this multiple of it, no new one is accepted. */
const FULL_FACTOR = 1.5;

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
  readonly #share: Share;

  constructor(readonly tap: Tap, readonly conn: Connection) {
    this.#share = new Share(tap.sink);
  }

  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Copies the bytes, unless they are a datagram with a buffer to itself. The caller must await the result, if
   * there is one, before it reads on.
   */
  data(dir: Direction, bytes: Uint8Array, time: number = now()): Promise<void> | undefined {
    const { tap, conn } = this;
    if (this.#closed) return;
    tap.bytes += bytes.length;
    if (!tap.keepsBytes) return;
    const { sink } = tap;
    const start = sink.pushed;
    tap.emit({ kind: "data", time, conn, dir, bytes });
    this.#share.add(start);
    if (tap.isBusy) return this.#waitForShare(bytes.length);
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

  #waitForShare(readBytes: number): Promise<void> | undefined {
    const { tap } = this;
    const hasRoom = () => this.#share.hasRoom(tap.sink.capacity, readBytes);
    return hasRoom() ? undefined : tap.holdUntil(hasRoom);
  }
}

/** What a tap does beyond pushing events into its sink. */
export interface TapOptions {
  /** Without it there are no data events, which makes a relay that nobody watches faster. True by default. */
  keepsBytes?: boolean;
  /** Is given each event at once, however far behind the sink is, and gives the events to push in its place. */
  record?(event: TrafficEvent): TrafficEvent[];
  /** Whether to skip what the sink has no room for, and never hold a socket back. */
  sheds?: boolean;
  /** Called whenever a socket is held back, or skipping begins. */
  onBehind?(): void;
}

/** Sockets push events into it. When the sink falls behind, it holds back those that are the cause. */
export class Tap {
  readonly keepsBytes: boolean;
  /** All the bytes that have passed. */
  bytes = 0;
  /** The port to which every connection is relayed, if it is. */
  upstreamPort: number | undefined;
  readonly #open = new Set<TappedConnection>();
  readonly #options: TapOptions;
  readonly #shedder: LoadShedder | undefined;
  #lastId = 0;
  #room: Promise<void> | undefined;
  #quiet: PromiseWithResolvers<void> | undefined;

  constructor(readonly sink: EventSink, options: TapOptions = {}) {
    this.keepsBytes = options.keepsBytes ?? true;
    this.#options = options;
    this.#shedder = options.sheds ? new LoadShedder(sink, () => options.onBehind?.()) : undefined;
  }

  /** Whether so much is waiting that a connection may be held back. */
  get isBusy(): boolean {
    return this.sink.backlog >= this.sink.capacity * BUSY_FRACTION && this.#shedder === undefined;
  }

  /** Undefined unless it is busy; otherwise it resolves when half of that backlog is left. */
  get ready(): Promise<void> | undefined {
    if (!this.isBusy) return undefined;
    const { sink } = this;
    const position = sink.pushed - sink.capacity * BUSY_FRACTION / 2;
    return this.#room ??= this.holdUntil(() => sink.handled >= position).then(() => this.#room = undefined);
  }

  /** Undefined while there is room for a new connection; otherwise it resolves when there is. */
  get admits(): Promise<void> | undefined {
    const hasRoom = () => !this.isBusy || this.sink.backlog < this.sink.capacity * FULL_FACTOR;
    return hasRoom() ? undefined : this.holdUntil(hasRoom);
  }

  /** Resolves when the records of all the events so far have been checked. */
  get decoded(): Promise<void> {
    return this.sink.checkpoint();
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
    (this.#shedder ?? this.sink).end();
  }

  emit(event: TrafficEvent): void {
    const target = this.#shedder ?? this.sink;
    if (this.#options.record === undefined) target.push(event);
    else for (const recorded of this.#options.record(event)) target.push(recorded);
  }

  /** Holds a socket back until the sink has handled enough. */
  holdUntil(hasRoom: () => boolean): Promise<void> {
    this.#options.onBehind?.();
    return this.sink.until(hasRoom);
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
