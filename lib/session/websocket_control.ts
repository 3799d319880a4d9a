/** The control frames that either end of a WebSocket connection must answer (RFC 6455, section 5.5). */

import { EMPTY } from "../core/bytes.ts";
import type { Message } from "../engine/stage/message.ts";
import type { Endpoint } from "../io/net/endpoint.ts";
import { buildFrame } from "../protocols/websocket/encode.ts";

const NORMAL_CLOSURE = 1000;

export class WebSocketControl {
  /** Whether we have sent our close, after which nothing may follow. */
  isClosed = false;
  /** The payload of the latest ping, while its pong waits to be written. */
  #ping: Uint8Array | undefined;

  constructor(readonly endpoint: Endpoint, readonly isClient: boolean) {}

  /** Answers a ping or a close, and says whether the message was a control frame. */
  answer({ header, bytes }: Message): boolean {
    if (header?.opcode === "ping") this.#pong(bytes);
    else if (header?.opcode === "close") this.close(Number(header.code ?? NORMAL_CLOSURE));
    else return header?.opcode === "pong";
    return true;
  }

  close(code: number = NORMAL_CLOSURE): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.endpoint.send(buildFrame("close", Uint8Array.of(code >> 8, code & 0xff), this.isClient));
  }

  /** Only the latest ping needs an answer, so a peer that pings without reading cannot fill our memory. */
  #pong(payload: Uint8Array): void {
    const isQueued = this.#ping !== undefined;
    this.#ping = payload;
    if (isQueued || this.isClosed) return;
    this.endpoint.send(() => {
      const frame = buildFrame("pong", this.#ping ?? EMPTY, this.isClient);
      this.#ping = undefined;
      return frame;
    });
  }
}
