import type { Direction } from "../engine/stage/context.ts";
import { senderOf, type TrafficEvent } from "../engine/traffic/events.ts";
import { EventQueue } from "../io/net/event_queue.ts";
import { Tap, type TappedConnection } from "../io/net/tap.ts";

/** The ends of a tapped connection, each as `HOST:PORT`. */
export interface SocketEnds {
  /** Who connected. */
  client: string;
  /** Who accepted. */
  server: string;
}

/**
 * Makes events of a TCP connection's bytes as they pass. If the events are not read, the bytes are held back.
 *
 * @example
 * ```ts
 * import { RecordStream, SocketTap, TrafficDecodeStream } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * // With a real socket, this is `conn.readable`, and it may be piped on to a server.
 * const fromClient = new Blob(["PING\r\n"]).stream();
 * const tap = new SocketTap({ client: "127.0.0.1:50112", server: "127.0.0.1:6379" });
 * fromClient.pipeThrough(tap.watch("c2s")).pipeTo(new WritableStream());
 *
 * const records = tap.readable.pipeThrough(new TrafficDecodeStream("lines")).pipeThrough(new RecordStream());
 * assertEquals((await Array.fromAsync(records)).flat().map(({ type }) => type), ["open", "message", "close"]);
 * ```
 */
export class SocketTap {
  /** The events. They end when each direction that is watched has ended. */
  readonly readable: ReadableStream<TrafficEvent[]>;
  readonly #queue = new EventQueue();
  readonly #tap = new Tap(this.#queue);
  readonly #connection: TappedConnection;
  #watched = 0;

  /** Opens the connection. */
  constructor({ client, server }: SocketEnds) {
    this.readable = this.#queue.events;
    this.#connection = this.#tap.open("tcp", client, server);
  }

  /** A stream that passes the bytes of one direction on unchanged. Call it for both before any bytes flow. */
  watch(dir: Direction): TransformStream<Uint8Array, Uint8Array> {
    const connection = this.#connection;
    this.#watched++;
    return new TransformStream({
      transform(bytes, controller) {
        controller.enqueue(bytes);
        return connection.data(dir, bytes);
      },
      flush: () => {
        connection.end(dir);
        if (--this.#watched > 0) return;
        connection.close();
        this.#tap.end();
      },
      cancel: (reason) => {
        connection.fail(senderOf(dir), reason);
        this.#tap.end();
      },
    });
  }
}
