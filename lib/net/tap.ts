/** Turns what passes over sockets into traffic events. */

import { causeOf } from "../core/errors.ts";
import type { Direction } from "../stage/link.ts";
import {
  type Connection,
  type Ending,
  now,
  senderOf,
  type Side,
  type TrafficEvent,
  type TrafficSource,
  type Transport,
} from "../traffic/events.ts";

/** With this much waiting to be decoded, sockets stop being read. */
const MOST_QUEUED = 2 * 2 ** 20;
/** What a queued event costs beyond its bytes. */
const OVERHEAD = 256;

/** Whether a failed read or write means that the peer reset the connection. */
export function isReset(error: unknown): boolean {
  const { ConnectionReset, BrokenPipe, ConnectionAborted, NotConnected } = Deno.errors;
  return [ConnectionReset, BrokenPipe, ConnectionAborted, NotConnected].some((type) => error instanceof type);
}

/** The events of one connection. Once it is closed, it ignores every call. */
export class TappedConnection {
  #finished: Side | undefined;
  #closed = false;

  constructor(readonly tap: Tap, readonly conn: Connection) {}

  get closed(): boolean {
    return this.#closed;
  }

  /** Copies the bytes. The caller must await the result, if there is one, before it reads on. */
  data(dir: Direction, bytes: Uint8Array): Promise<void> | undefined {
    const { tap, conn } = this;
    if (this.#closed) return;
    if (!tap.keepsBytes) return void (tap.unseenBytes += bytes.length);
    tap.emit({ kind: "data", time: now(), conn, dir, bytes: new Uint8Array(bytes) }, bytes.length);
    return tap.ready;
  }

  /** A direction has finished. */
  end(dir: Direction): void {
    if (this.#closed || this.conn.transport === "udp") return;
    this.#finished ??= senderOf(dir);
    this.tap.emit({ kind: "end", time: now(), conn: this.conn, dir });
  }

  /** Without arguments: both directions have finished, or a UDP peer was forgotten. */
  close(
    how: Ending = this.conn.transport === "udp" ? "idle" : "fin",
    by = this.#finished,
    reason?: string,
  ): void {
    if (this.#closed) return;
    this.#closed = true;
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
  readonly events: TrafficSource;
  /** Bytes that passed while {@linkcode Tap.keepsBytes} was false. */
  unseenBytes = 0;
  readonly #open = new Set<TappedConnection>();
  #queue: TrafficEvent[] = [];
  #queued = 0;
  #lastId = 0;
  #ended = false;
  #wake: (() => void) | undefined;
  /** Those who wait for the batch that is being handled, and for the one that is being gathered. */
  #afterThis: (() => void)[] = [];
  #afterNext: (() => void)[] = [];
  #room: PromiseWithResolvers<void> | undefined;
  #quiet: PromiseWithResolvers<void> | undefined;

  /**
   * Without `keepsBytes` there are no data events, which makes a relay that nobody watches faster. `slowed` is
   * called when the sockets are held back.
   */
  constructor(readonly keepsBytes = true, readonly slowed?: () => void) {
    this.events = new ReadableStream({ pull: (controller) => this.#pull(controller) }, { highWaterMark: 0 });
  }

  /** Undefined while there is room for more events; otherwise it resolves when there is. */
  get ready(): Promise<void> | undefined {
    if (this.#queued < MOST_QUEUED || this.#ended) return undefined;
    this.slowed?.();
    return (this.#room ??= Promise.withResolvers()).promise;
  }

  /** Resolves when the reader has handled all the events so far. */
  get decoded(): Promise<void> {
    if (this.#ended || this.#wake) return Promise.resolve();
    return new Promise((resolve) =>
      (this.#queue.length > 0 ? this.#afterNext : this.#afterThis).push(resolve)
    );
  }

  /** Resolves when no connection is open. */
  get quiet(): Promise<void> {
    return this.#open.size === 0 ? Promise.resolve() : (this.#quiet ??= Promise.withResolvers()).promise;
  }

  open(transport: Transport, client: string, server: string): TappedConnection {
    const tapped = new TappedConnection(this, { id: ++this.#lastId, transport, client, server });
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
    this.#ended = true;
    this.#wake?.();
    this.#room?.resolve();
  }

  emit(event: TrafficEvent, size = 0): void {
    if (this.#ended) return;
    this.#queue.push(event);
    this.#queued += size + OVERHEAD;
    this.#wake?.();
    this.#wake = undefined;
  }

  /** For {@linkcode TappedConnection.close}. */
  closed(tapped: TappedConnection, event: TrafficEvent): void {
    this.emit(event);
    this.#open.delete(tapped);
    if (this.#open.size > 0) return;
    this.#quiet?.resolve();
    this.#quiet = undefined;
  }

  async #pull(controller: ReadableStreamDefaultController<TrafficEvent[]>): Promise<void> {
    for (const resolve of this.#afterThis.splice(0)) resolve();
    if (this.#queue.length === 0 && !this.#ended) await new Promise<void>((wake) => this.#wake = wake);
    if (this.#queue.length === 0) return controller.close();
    const batch = this.#queue;
    this.#afterThis.push(...this.#afterNext.splice(0));
    this.#queue = [];
    this.#queued = 0;
    this.#room?.resolve();
    this.#room = undefined;
    controller.enqueue(batch);
  }
}
