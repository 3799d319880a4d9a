/** What the two directions of an HTTP/1 connection must know of each other. Responses come in the order of their requests. */

import type { Exchange } from "../../engine/stage/message.ts";

/** A request that awaits its response. */
export interface PendingRequest {
  id: number;
  /** It decides whether the response has a body, as for HEAD and CONNECT. */
  method: string;
}

/** Where only the client's direction is seen, no response ever shortens the queue. */
const MAX_PENDING_REQUESTS = 1024;

export class Http1State {
  /** Whether a request or a response may have been missed. */
  hasLostBytes = false;
  /** The exchange whose request was upgraded to HTTP/2, where stream 1 answers it. */
  upgradedExchange: Exchange["id"] | undefined;
  #pending: PendingRequest[] = [];
  #lastId = 0;
  #isPipelined = false;

  /** Whether the queue can be trusted. If requests overlap and one message is missed, all later pairs are wrong. */
  get isInStep(): boolean {
    return !(this.hasLostBytes && this.#isPipelined);
  }

  /** Queues a request, and gives the id of its exchange. */
  addRequest(method: string): number {
    const id = ++this.#lastId;
    this.#isPipelined ||= this.#pending.length > 0;
    if (this.#pending.length < MAX_PENDING_REQUESTS) this.#pending.push({ id, method });
    else this.hasLostBytes = true;
    return id;
  }

  /** The request that the next final response answers, if it was seen. */
  takeRequest(): PendingRequest | undefined {
    return this.#pending.shift();
  }

  /** Empties the queue, when the responses to it may be lost. */
  forgetRequests(): void {
    this.#pending = [];
  }
}
