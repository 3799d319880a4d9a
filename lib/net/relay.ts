/** Joins a client to a server. It forwards in a plain loop, which is twice as fast as piping web streams. */

import { messageOf } from "../core/errors.ts";
import type { Direction } from "../stage/link.ts";
import { opposite, senderOf, type Side } from "../traffic/events.ts";
import type { Outlet, Socket } from "./socket.ts";
import { isReset, type TappedConnection } from "./tap.ts";

/** Puts faults in front of one direction's outlet. */
export type Wrap = (outlet: Outlet, dir: Direction, connectionId: number) => Outlet;

class Relay {
  readonly #ended = new AbortController();
  /** A side that has refused a write. What it sent before that must still be delivered. */
  #broken: Side | undefined;
  readonly #finished = new Set<Side>();

  constructor(
    readonly sockets: Record<Side, Socket>,
    readonly tapped: TappedConnection,
    readonly wrap?: Wrap,
  ) {}

  async run(): Promise<void> {
    await Promise.all([this.#pump("c2s"), this.#pump("s2c")]);
    this.tapped.close();
    this.#close("close");
  }

  async #pump(dir: Direction): Promise<void> {
    const { tapped } = this;
    const side = senderOf(dir);
    const source = this.sockets[side];
    const plain = this.#outlet(senderOf(opposite(dir)));
    const outlet = this.wrap?.(plain, dir, tapped.conn.id) ?? plain;
    try {
      for (let bytes; (bytes = await source.read());) {
        // Start the write first, so that watching adds nothing to the time on the wire.
        const written = outlet.write(bytes);
        const room = tapped.data(dir, bytes);
        await written;
        if (room) await room;
        if (this.#ended.signal.aborted) return;
      }
      if (this.#broken === side) return this.#fail(side, new Deno.errors.ConnectionReset());
      this.#finished.add(side);
      tapped.end(dir);
      await outlet.end();
      if (tapped.conn.transport === "udp") this.#abort("close");
    } catch (error) {
      this.#fail(side, error);
    }
  }

  #outlet(side: Side): Outlet {
    const socket = this.sockets[side];
    const failed = (error: unknown) => {
      if (isReset(error) && !this.#finished.has(side)) this.#broken = side;
      else this.#fail(side, error);
    };
    return {
      write: (bytes) => socket.write(bytes).catch(failed),
      end: () => socket.closeWrite().catch(failed),
      abort: (how) => this.#abort(how, `${how === "reset" ? "reset" : "cut"} by a fault`),
      signal: this.#ended.signal,
    };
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
    if (this.#ended.signal.aborted) return;
    this.#ended.abort(null);
    this.sockets.client[how]();
    this.sockets.server[how]();
  }
}

/** Relays between a client and the server that `dial` connects to. A server that is down ends this client only. */
export async function relay(
  client: Socket,
  tapped: TappedConnection,
  dial: () => Promise<Socket | undefined>,
  wrap?: Wrap,
): Promise<void> {
  let server: Socket | undefined;
  try {
    server = await dial();
  } catch (error) {
    tapped.close("error", "server", messageOf(error));
    return client.reset();
  }
  if (server) await new Relay({ client, server }, tapped, wrap).run();
}
