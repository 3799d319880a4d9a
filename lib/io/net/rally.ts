/**
 * A client and a server that answer each other at once feel each turn of the event loop in their round trip.
 * While one such connection is all that a relay carries, it is forwarded with plain system calls, on Linux.
 *
 * That lasts a moment at a time, so other sockets, timers and signals wait no longer than that. It takes only
 * the bytes that it could pass on, and leaves everything unusual to the relay: an end, a reset, a full socket.
 */

import type { Direction } from "../../engine/stage/link.ts";
import { libcSockets } from "../../runtime/libc.ts";
import type { Socket } from "./socket.ts";
import type { TappedConnection } from "./tap.ts";

/** This many small reads in a row, in turns, make a rally. */
const STROKES = 128;
/** A rally is over after this much silence, and pauses for the event loop after this much play. */
const [SILENCE_MS, PLAY_MS] = [1, 3];

const [POLLIN, POLLRDHUP] = [1, 0x2000];
const [MSG_PEEK, MSG_NOSIGNAL] = [2, 0x4000];
const DIRECTIONS = ["c2s", "s2c"] as const;

const buffer = new Uint8Array(8192);
/** Two `struct pollfd`: a descriptor, then 16 bits each for the events wanted and those that happened. */
const polled = new Int32Array(4);
const polledBytes = new Uint8Array(polled.buffer);

/** Forwards between a client's descriptor and a server's. True if they were still at it when the time was up. */
function play(fds: readonly number[], tapped: TappedConnection): boolean {
  const { poll, recv, send } = libcSockets()!;
  polled.set([fds[0], POLLIN | POLLRDHUP, fds[1], POLLIN | POLLRDHUP]);
  for (const end = performance.now() + PLAY_MS; performance.now() < end;) {
    if (poll(polledBytes, 2, SILENCE_MS) !== 1) return false;
    const from = polled[1] >> 16 ? 0 : 1;
    if (polled[2 * from + 1] >> 16 !== POLLIN) return false;
    const count = recv(fds[from], buffer, buffer.length, MSG_PEEK);
    const sent = count > 0 ? send(fds[1 - from], buffer, count, MSG_NOSIGNAL) : 0;
    if (sent <= 0) return false;
    recv(fds[from], buffer, sent, 0);
    if (tapped.data(DIRECTIONS[from], buffer.subarray(0, sent)) || sent === buffer.length) return false;
  }
  return true;
}

/** Watches the reads of all relays, and plays the rallies among them. */
export class Rally {
  #tapped: TappedConnection | undefined;
  #dir: Direction | undefined;
  #strokes = 0;
  /** Lets the direction go on that is waiting for the other. */
  #release: (() => void) | undefined;

  /** Notes bytes that a relay has forwarded. If the result is true, it should call `join` before it reads on. */
  note(tapped: TappedConnection, dir: Direction, size: number): boolean {
    const goesOn = tapped === this.#tapped && dir !== this.#dir && size < buffer.length;
    this.#strokes = goesOn ? this.#strokes + 1 : 0;
    this.#tapped = tapped;
    this.#dir = dir;
    if (!goesOn) this.#letGo();
    return this.#strokes >= STROKES;
  }

  /** Play begins only when both directions have joined: a read that was under way could be overtaken. */
  async join(client: Socket, server: Socket): Promise<void> {
    const fds = [client.fd, server.fd].filter((fd) => fd !== undefined);
    if (fds.length < 2) this.#strokes = 0;
    else if (this.#release) {
      if (!play(fds, this.#tapped!)) this.#strokes = 0;
      this.#dir = undefined;
      this.#letGo();
    } else {
      const timer = setTimeout(() => (this.#strokes = 0, this.#letGo()), SILENCE_MS);
      await new Promise<void>((resolve) => this.#release = resolve);
      clearTimeout(timer);
    }
  }

  #letGo(): void {
    this.#release?.();
    this.#release = undefined;
  }
}
