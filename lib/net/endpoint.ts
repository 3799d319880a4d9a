/** Our own end of a connection, as a server or as a client. */

import type { Direction } from "../stage/link.ts";
import { opposite, senderOf } from "../traffic/events.ts";
import type { Socket } from "./socket.ts";
import { isReset, type TappedConnection } from "./tap.ts";

/** Reads a socket into the tap, and sends in order. Both directions become events. */
export class Endpoint {
  /** What ended the connection, if it did not end cleanly. */
  failure: unknown;
  readonly #socket: Socket;
  readonly #tapped: TappedConnection;
  readonly #outward: Direction;
  #sending: Promise<void> = Promise.resolve();
  #finished = false;

  /** `outward` is the direction in which we send. */
  constructor(socket: Socket, tapped: TappedConnection, outward: Direction) {
    this.#socket = socket;
    this.#tapped = tapped;
    this.#outward = outward;
  }

  /** Resolves when all that was sent so far has gone, or has failed. */
  get sent(): Promise<void> {
    return this.#sending;
  }

  /** Reads until the peer has finished or the connection fails. It awaits `heard` after each read. */
  async receive(heard?: (bytes: Uint8Array) => Promise<void> | void): Promise<void> {
    const inward = opposite(this.#outward);
    try {
      for (let bytes; (bytes = await this.#socket.read());) {
        const room = this.#tapped.data(inward, bytes);
        const handled = heard?.(bytes);
        if (handled) await handled;
        if (room) await room;
      }
      this.#tapped.end(inward);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Sends after whatever is being sent. It never rejects: see {@linkcode Endpoint.failure}. */
  send(bytes: Uint8Array): Promise<void> {
    return this.#inTurn(async () => {
      if (bytes.length === 0 && this.#tapped.conn.transport !== "udp") return;
      await Promise.all([this.#tapped.data(this.#outward, bytes), this.#socket.write(bytes)]);
    });
  }

  /** Half-closes, after whatever is being sent. */
  finish(): Promise<void> {
    return this.#inTurn(() => {
      this.#finished = true;
      this.#tapped.end(this.#outward);
      return this.#socket.closeWrite();
    });
  }

  /** Ends the connection at once. */
  close(): void {
    if (!this.#finished) this.#tapped.end(this.#outward);
    this.#finished = true;
    this.#tapped.close();
    this.#socket.close();
  }

  #inTurn(action: () => Promise<void>): Promise<void> {
    return this.#sending = this.#sending.then(() => this.#finished ? undefined : action()).catch((error) => {
      this.#finished = true;
      // After a reset, what the peer had sent before it is still there to be read.
      if (isReset(error)) this.failure ??= error;
      else this.#fail(error);
    });
  }

  #fail(error: unknown): void {
    if (!this.#tapped.closed) this.failure = error;
    this.#tapped.fail(senderOf(opposite(this.#outward)), error);
    this.#finished = true;
    this.#socket.close();
  }
}
