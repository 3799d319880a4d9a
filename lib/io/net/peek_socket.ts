/** A stream socket whose next bytes can be looked at before they are read. */

import { concat, EMPTY } from "../../core/bytes.ts";
import type { Socket } from "./socket.ts";

/** Several callers may wait on it at once, and one that has stopped waiting loses no bytes. */
export class PeekSocket implements Socket {
  readonly local: string;
  readonly remote: string;
  readonly #socket: Socket;
  #buffered = EMPTY;
  /** The read that is under way. One that has met the end, or a failure, stays here for every later caller. */
  #reading: Promise<boolean> | undefined;

  constructor(socket: Socket) {
    this.local = socket.local;
    this.remote = socket.remote;
    this.#socket = socket;
  }

  /** The unread bytes, once there are `length` of them; fewer if the peer finishes first. */
  async peek(length: number): Promise<Uint8Array> {
    while (this.#buffered.length < length && await (this.#reading ??= this.#fill()));
    return this.#buffered;
  }

  /** Takes unread bytes that {@linkcode PeekSocket.peek} has given. */
  take(length: number): Uint8Array {
    const bytes = this.#buffered.subarray(0, length);
    this.#buffered = this.#buffered.subarray(length);
    return bytes;
  }

  async read(): Promise<Uint8Array | null> {
    if (this.#buffered.length === 0 && this.#reading === undefined) return await this.#socket.read();
    const { length } = await this.peek(1);
    return length > 0 ? this.take(length) : null;
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.#socket.write(bytes);
  }

  closeWrite(): Promise<void> {
    return this.#socket.closeWrite();
  }

  close(): void {
    this.#socket.close();
  }

  reset(): void {
    this.#socket.reset();
  }

  async #fill(): Promise<boolean> {
    const bytes = await this.#socket.read();
    if (bytes === null) return false;
    // The socket's next read would overwrite its view.
    this.#buffered = this.#buffered.length > 0 ? concat([this.#buffered, bytes]) : bytes.slice();
    this.#reading = undefined;
    return true;
  }
}
