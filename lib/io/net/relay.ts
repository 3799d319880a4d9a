/**
 * Joins a client to a server. It forwards in a plain read and write loop, which on loopback is twice as fast as
 * piping web streams (17 against 9 Gbit/s). There may be thousands of relays, so the objects that only faults need
 * are created only when there are faults.
 */

import { messageOf } from "../../core/errors.ts";
import { type Direction, opposite } from "../../engine/stage/context.ts";
import { isDatagram, now, senderOf, type Side } from "../../engine/traffic/events.ts";
import type { RelaySink, Socket } from "./socket.ts";
import { isReset, type TappedConnection } from "./tap.ts";

/** Puts faults in front of one direction's sink. */
export type WrapSink = (sink: RelaySink, dir: Direction, connectionId: number) => RelaySink;

class Relay {
  /** Resolves when the relay has closed both sockets. */
  readonly ended: Promise<void>;
  #resolve!: () => void;
  #closed = false;
  #abortController: AbortController | undefined;
  /** The side whose reset a write has run into. What that side sent before the reset must still be delivered. */
  #resetBy: Side | undefined;
  readonly #finished = { client: false, server: false };
  #openDirections = 2;

  constructor(readonly sockets: Record<Side, Socket>, readonly tapped: TappedConnection, wrap?: WrapSink) {
    this.ended = new Promise((resolve) => this.#resolve = resolve);
    for (const dir of ["c2s", "s2c"] as const) {
      this.#forward(dir, wrap?.(this.#sink(senderOf(opposite(dir))), dir, tapped.conn.id));
    }
  }

  async #forward(dir: Direction, faults: RelaySink | undefined): Promise<void> {
    const { tapped } = this;
    const [from, to] = [senderOf(dir), senderOf(opposite(dir))];
    const source = this.sockets[from];
    const sink = faults ?? this.sockets[to];
    try {
      for (let bytes; (bytes = await source.read());) {
        // Start the write first, so that watching adds nothing to the time on the wire. Only the clock is read before it,
        // since the peer that it wakes may take the processor from us, and would seem to answer sooner than it did.
        const time = now();
        const written = sink.write(bytes);
        const backpressure = tapped.data(dir, bytes, time);
        try {
          await written;
        } catch (error) {
          this.#writeFailed(to, error);
        }
        if (backpressure) await backpressure;
        if (this.#closed) return;
      }
      if (this.#resetBy === from) return this.#fail(from, new Deno.errors.ConnectionReset());
      this.#finished[from] = true;
      tapped.end(dir);
      await (faults?.end() ?? this.#halfClose(to));
      if (--this.#openDirections === 0 || isDatagram(tapped.conn.transport)) this.#abort("close");
    } catch (error) {
      this.#fail(from, error);
    }
  }

  #sink(side: Side): RelaySink {
    return {
      write: (bytes) => this.sockets[side].write(bytes).catch((error) => this.#writeFailed(side, error)),
      end: () => this.#halfClose(side),
      abort: (how) => this.#abort(how, `${how === "reset" ? "reset" : "cut"} by a fault`),
      signal: (this.#abortController ??= new AbortController()).signal,
    };
  }

  #halfClose(side: Side): Promise<void> {
    this.sockets[side].endWhenQuiet?.();
    return this.sockets[side].closeWrite().catch((error) => this.#writeFailed(side, error));
  }

  #writeFailed(side: Side, error: unknown): void {
    if (isReset(error) && !this.#finished[side]) this.#resetBy = side;
    else this.#fail(side, error);
  }

  #fail(side: Side, error: unknown): void {
    this.tapped.fail(side, error);
    this.#close("reset");
  }

  #abort(how: "close" | "reset", reason?: string): void {
    if (reason) this.tapped.close(how === "reset" ? "reset" : "error", undefined, reason);
    else this.tapped.close();
    this.#close(how);
  }

  #close(how: "close" | "reset"): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#abortController?.abort(null);
    this.sockets.client[how]();
    this.sockets.server[how]();
    this.#resolve();
  }
}

/** What a relay does beyond passing bytes on. */
export interface RelayOptions {
  wrap?: WrapSink;
  /** Gives sockets that join an upgrade to TLS. */
  upgradable?(sockets: Record<Side, Socket>, tapped: TappedConnection): Record<Side, Socket>;
}

/** Relays between a client and the server that is being connected to. A server that is down ends this client only. */
export function relay(
  client: Socket,
  tapped: TappedConnection,
  connecting: Promise<Socket | undefined>,
  { wrap, upgradable }: RelayOptions,
): Promise<void> {
  return connecting.then((server) => {
    if (server === undefined) return;
    const sockets = { client, server };
    return new Relay(upgradable?.(sockets, tapped) ?? sockets, tapped, wrap).ended;
  }, (error) => {
    tapped.close("error", "server", messageOf(error));
    client.reset();
  });
}
