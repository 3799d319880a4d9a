/** Our own end of a connection, as a server or as a client. */

import { type Direction, opposite } from "../../engine/stage/context.ts";
import { isDatagram, senderOf } from "../../engine/traffic/events.ts";
import { type Socket, WRITE_CHUNK_BYTES } from "./socket.ts";
import { isReset, type TappedConnection } from "./tap.ts";

/** Reads and writes a socket, keeping writes in order. Both directions go to the tap as events. */
export class Endpoint {
  /** What ended the connection, if it did not end cleanly. */
  failure: unknown;
  readonly #socket: Socket;
  readonly #tapped: TappedConnection;
  readonly #outbound: Direction;
  #queueTail: Promise<void> = Promise.resolve();
  #queuedActions = 0;
  #writtenBytes = 0;
  #finished = false;

  /** `outbound` is the direction in which we send. */
  constructor(socket: Socket, tapped: TappedConnection, outbound: Direction) {
    this.#socket = socket;
    this.#tapped = tapped;
    this.#outbound = outbound;
  }

  /** Resolves when everything queued so far has been written, or has failed. */
  get sent(): Promise<void> {
    return this.#queueTail;
  }

  /** Whether anything that was sent is still on its way to the peer. */
  get sending(): boolean {
    return this.#queuedActions > 0 || this.delivered < this.#writtenBytes;
  }

  /** A measure of progress, not an exact count: it changes whenever the peer takes some of what was sent. */
  get delivered(): number {
    return this.#writtenBytes && this.#writtenBytes - (this.#socket.unsentBytes?.() ?? 0);
  }

  /** Reads until the peer has finished or the connection fails. `onData` is awaited after each read. */
  async receive(onData?: (bytes: Uint8Array) => Promise<void> | void): Promise<void> {
    const inbound = opposite(this.#outbound);
    try {
      for (let bytes; (bytes = await this.#socket.read());) {
        const backpressure = this.#tapped.data(inbound, bytes);
        const handled = onData?.(bytes);
        if (handled) await handled;
        if (backpressure) await backpressure;
      }
      this.#tapped.end(inbound);
    } catch (error) {
      this.#fail(error);
    }
  }

  /**
   * Queues a write. If `data` is a function, it is called only when its turn comes, so that a long queue holds no
   * bytes. The result never rejects: see {@linkcode Endpoint.failure}.
   */
  send(data: Uint8Array | (() => Uint8Array)): Promise<void> {
    return this.#enqueue(async () => {
      const bytes = typeof data === "function" ? data() : data;
      if (isDatagram(this.#tapped.conn.transport)) return await this.#write(bytes);
      for (let at = 0; at < bytes.length; at += WRITE_CHUNK_BYTES) {
        await this.#write(bytes.subarray(at, at + WRITE_CHUNK_BYTES));
      }
    });
  }

  /** Queues a half-close, behind the queued writes. */
  finish(): Promise<void> {
    return this.#enqueue(() => {
      this.#finished = true;
      this.#tapped.end(this.#outbound);
      return this.#socket.closeWrite();
    });
  }

  /** Ends the connection at once. */
  close(): void {
    if (!this.#finished) this.#tapped.end(this.#outbound);
    this.#finished = true;
    this.#tapped.close();
    this.#socket.close();
  }

  async #write(bytes: Uint8Array): Promise<void> {
    const backpressure = this.#tapped.data(this.#outbound, bytes);
    await this.#socket.write(bytes);
    this.#writtenBytes += bytes.length;
    if (backpressure) await backpressure;
  }

  #enqueue(action: () => Promise<void>): Promise<void> {
    this.#queuedActions++;
    return this.#queueTail = this.#queueTail.then(async () => {
      try {
        if (!this.#finished) await action();
      } catch (error) {
        this.#finished = true;
        // After a reset, what the peer had sent before it is still there to be read.
        if (isReset(error)) this.failure ??= error;
        else this.#fail(error);
      }
      this.#queuedActions--;
    });
  }

  #fail(error: unknown): void {
    if (!this.#tapped.closed) this.failure = error;
    this.#tapped.fail(senderOf(opposite(this.#outbound)), error);
    this.#finished = true;
    this.#socket.close();
  }
}
