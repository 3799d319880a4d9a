/** Pairs the messages of an unknown protocol: the first thing that the server says after the client spoke is the answer. */

import type { AnsweredRequest, CloseEntry, MessageEntry } from "../engine/traffic/entries.ts";
import { isDatagram } from "../engine/traffic/events.ts";

/** Whose turn it is on one connection. */
export class Turns {
  /** The client's last message, until the server speaks. It is described only if no other follows it in its batch. */
  #latest: MessageEntry | undefined;
  #described: AnsweredRequest | undefined;
  #requests = 0;
  #hasAnswered = false;

  constructor(readonly describe: (entry: MessageEntry) => AnsweredRequest) {}

  /** Whether a message is kept, so that {@linkcode Turns.release} has work to do. */
  get keepsMessage(): boolean {
    return this.#latest !== undefined;
  }

  /**
   * The request that had no answer. A server that has never answered may only be listening, so then it takes a stream
   * of a single message, to which no byte came back.
   */
  unanswered({ conn, bytes }: CloseEntry): AnsweredRequest | undefined {
    const wasIgnored = this.#requests === 1 && bytes.s2c === 0 && !isDatagram(conn.transport);
    return this.#hasAnswered || wasIgnored ? this.#take() : undefined;
  }

  see(entry: MessageEntry): void {
    if (entry.dir === "c2s") {
      this.#latest = entry;
      this.#requests++;
    } else if ((entry.request = this.#take()) !== undefined) this.#hasAnswered = true;
  }

  /** Forgets the request, since what follows may not be its answer. */
  reset(): void {
    this.#latest = this.#described = undefined;
  }

  /** Lets go of the message, whose bytes keep a whole read alive. */
  release(): void {
    if (this.#latest !== undefined) this.#described = this.describe(this.#latest);
    this.#latest = undefined;
  }

  #take(): AnsweredRequest | undefined {
    this.release();
    const request = this.#described;
    this.#described = undefined;
    return request;
  }
}
