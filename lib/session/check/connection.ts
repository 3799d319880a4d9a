/** A probe's connection. All that passes is decoded, so that the probe reads messages and `--expect` sees records. */

import { SystemError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { ProbeConnection } from "../../engine/stage/probe.ts";
import { TrafficDecoder } from "../../engine/traffic/decoder.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { type Connection, now, type Transport } from "../../engine/traffic/events.ts";
import type { Socket } from "../../io/net/socket.ts";

/** A probe needs few messages, so a server that sends more is not answering it. */
const MAX_ENTRIES = 1000;

export class DecodedConnection implements ProbeConnection {
  readonly limits: Limits;
  /** What has been decoded, in both directions. */
  readonly entries: Entry[] = [];
  readonly #socket: Socket;
  readonly #conn: Connection;
  readonly #decoder: TrafficDecoder;
  /** How many entries `next` has looked at. */
  #seen = 0;
  #hasEnded = false;

  constructor(socket: Socket, transport: Transport, { stages, limits }: Pipeline) {
    this.limits = limits;
    this.#socket = socket;
    this.#conn = { id: 1, transport, client: socket.local, server: socket.remote, tls: socket.tls };
    this.#decoder = new TrafficDecoder({ c2s: stages, s2c: stages }, limits, (entry) => {
      if (this.entries.length < MAX_ENTRIES) this.entries.push(entry);
    });
    this.#decoder.handle({ kind: "open", time: now(), conn: this.#conn });
  }

  write(bytes: Uint8Array): Promise<void> {
    this.#decode("c2s", bytes);
    return this.#socket.write(bytes);
  }

  async read(): Promise<Uint8Array | null> {
    const bytes = this.#hasEnded ? null : await this.#socket.read();
    if (bytes) this.#decode("s2c", bytes);
    else if (!this.#hasEnded) {
      this.#decoder.handle({ kind: "end", time: now(), conn: this.#conn, dir: "s2c" });
    }
    this.#hasEnded = bytes === null;
    return bytes;
  }

  async next(): Promise<Message> {
    for (;;) {
      while (this.#seen < this.entries.length) {
        const entry = this.entries[this.#seen++];
        if (entry.type === "message" && entry.dir === "s2c") return entry.message;
        if (entry.type !== "problem" || entry.dir !== "s2c") continue;
        throw new SystemError([entry.problem.message, entry.problem.hint].filter(Boolean).join(". "));
      }
      if (this.#seen === MAX_ENTRIES) throw new SystemError("It sends much, but no answer");
      if (this.#hasEnded) throw new SystemError("It closed the connection without an answer");
      await this.read();
    }
  }

  /** Lets the stages give up what they hold. */
  finish(): void {
    this.#decoder.finish();
  }

  /** Stages keep views of their input, and a socket reuses its buffer. */
  #decode(dir: Direction, bytes: Uint8Array): void {
    this.#decoder.handle({ kind: "data", time: now(), conn: this.#conn, dir, bytes: bytes.slice() });
  }
}
