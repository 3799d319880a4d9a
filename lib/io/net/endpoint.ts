/** Our own end of a connection, as a server or as a client. */

import type { Direction } from "../../engine/stage/link.ts";
import { opposite, senderOf } from "../../engine/traffic/events.ts";
import type { Socket } from "./socket.ts";
import { isReset, type TappedConnection } from "./tap.ts";

/** A stream is written in pieces, so that a slow reader can be told from one that has stopped. */
const PIECE = 256 * 1024;

/** Reads a socket into the tap, and sends in order. Both directions become events. */
export class Endpoint {
  /** What ended the connection, if it did not end cleanly. */
  failure: unknown;
  readonly #socket: Socket;
  readonly #tapped: TappedConnection;
  readonly #outward: Direction;
  #sending: Promise<void> = Promise.resolve();
  #turns = 0;
  #written = 0;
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

  /** Whether anything that was sent is still on its way to the peer. */
  get sending(): boolean {
    return this.#turns > 0 || this.delivered < this.#written;
  }

  /** Changes whenever the peer takes some of what was sent. */
  get delivered(): number {
    return this.#written && this.#written - (this.#socket.unsent?.() ?? 0);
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

  /**
   * Sends after whatever is being sent. A function is called only then, so that a long queue holds no bytes.
   * It never rejects: see {@linkcode Endpoint.failure}.
   */
  send(given: Uint8Array | (() => Uint8Array)): Promise<void> {
    return this.#inTurn(async () => {
      const bytes = typeof given === "function" ? given() : given;
      if (this.#tapped.conn.transport === "udp") return await this.#write(bytes);
      for (let at = 0; at < bytes.length; at += PIECE) await this.#write(bytes.subarray(at, at + PIECE));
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

  async #write(bytes: Uint8Array): Promise<void> {
    const room = this.#tapped.data(this.#outward, bytes);
    await this.#socket.write(bytes);
    this.#written += bytes.length;
    if (room) await room;
  }

  #inTurn(action: () => Promise<void>): Promise<void> {
    this.#turns++;
    return this.#sending = this.#sending.then(async () => {
      try {
        if (!this.#finished) await action();
      } catch (error) {
        this.#finished = true;
        // After a reset, what the peer had sent before it is still there to be read.
        if (isReset(error)) this.failure ??= error;
        else this.#fail(error);
      }
      this.#turns--;
    });
  }

  #fail(error: unknown): void {
    if (!this.#tapped.closed) this.failure = error;
    this.#tapped.fail(senderOf(opposite(this.#outward)), error);
    this.#finished = true;
    this.#socket.close();
  }
}
