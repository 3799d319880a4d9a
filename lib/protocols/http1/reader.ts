/** Cuts one direction of a connection into HTTP/1 messages. */

import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { Link, Stage } from "../../engine/stage/link.ts";
import type { Exchange, Message } from "../../engine/stage/message.ts";
import type { ProtocolConnection } from "../../engine/stage/protocol.ts";
import { PREFACE_OPENING } from "../http2/frame.ts";
import { Body, bodyLink, readSizedBody, rejectShortBody } from "./body.ts";
import { ChunkedReader } from "./chunked.ts";
import type { Codings } from "./codings.ts";
import { operationOf } from "./exchange.ts";
import { blanksEnd, blockEnd } from "./field_block.ts";
import { type BodyLength, bodyLength, type HttpHead, parseHead, type Upgrade, upgradeOf } from "./head.ts";
import {
  isCommonStartLine,
  isCutStartLine,
  isHttp2,
  isStartLine,
  isStatusLine,
  seekStartLine,
} from "./start_line.ts";
import type { Http1State } from "./state.ts";

/** What the reader needs of its stage. */
export interface HttpOptions {
  codings: Codings;
  /** The stage that reads frames after an upgrade to WebSocket. */
  websocket: Stage;
  /** Whether no stage follows that could cut a long body further. */
  last: boolean;
}

/** A message whose head is parsed, but still unread. */
interface Pending {
  head: HttpHead;
  /** The head's size, with any empty lines before it. */
  size: number;
  length: BodyLength;
  exchange: Exchange | undefined;
  /** Whether it is a response that may answer a HEAD which we did not see. */
  mayLackBody: boolean;
}

/** A body up to this stated length goes on whole. That is faster, and later stages know the message's full size. */
const MAX_WHOLE_BODY_BYTES = 2 ** 20;

/** Some clients end a body with line breaks that they do not count. This many bytes of them join the next message. */
const MAX_BLANK_BYTES = 4;

/** A head longer than usual is counted against `--max-buffered` while its body arrives, at this many times its bytes. */
const USUAL_HEAD_BYTES = 1024;
const BYTES_PER_HEAD_BYTE = 8;

const OUTSIDE = "outside any HTTP/1 message";

export class HttpReader implements Reader {
  /** Reads the body in progress. */
  #body: Reader | undefined;
  #pending: Pending | undefined;
  /** Where the start line stands in the unread bytes, once one is recognised. */
  #lineAt: number | undefined;
  /** What the last message announced. It takes over if the next bytes are not HTTP. */
  #upgrade: Upgrade | undefined;
  #lost = false;
  #headBytes = 0;

  constructor(
    readonly input: FrameInput,
    readonly connection: ProtocolConnection<Http1State>,
    readonly options: HttpOptions,
  ) {
    connection.state.hasLostBytes ||= input.context.midstream;
  }

  step(): boolean {
    if (this.#body) return this.#body.step();
    if (this.#pending) return this.#readMessage(this.#pending);
    if (this.#lineAt !== undefined) return this.#readHead(this.#lineAt);
    return this.#lost ? this.#resync() : this.#findStartLine();
  }

  gap(count: number, inStep: boolean): void {
    const { input, connection: { state } } = this;
    const inMessage = this.#body ?? this.#pending;
    if (!inMessage && this.#upgrade) this.#switchProtocols(input.offset - count);
    // Responses may be lost, so we no longer know which request the next one answers.
    if (!inMessage && input.context.direction === "s2c") state.forgetRequests();
    state.hasLostBytes = true;
    this.#pending = this.#lineAt = undefined;
    if (!this.#body) this.#holdHead(0);
    this.#lost = !inStep;
    this.#body?.gap?.(count, inStep);
  }

  end(): void {
    const { input } = this;
    this.#body?.end?.();
    if (this.#pending) {
      rejectShortBody(input, Number(this.#pending.length), input.available - this.#pending.size);
    } else if (this.#lineAt === undefined && (this.#lost || !isCutStartLine(input.unread))) {
      input.skip(input.available, OUTSIDE);
    }
  }

  #findStartLine(): boolean {
    const { input } = this;
    const blanks = blanksEnd(input, 0, MAX_BLANK_BYTES);
    const found = isStartLine(input.data, input.start + blanks);
    if (found) this.#lineAt = blanks;
    else if (this.#upgrade && (found === false || input.ended)) this.#switchProtocols(input.offset);
    else if (found === undefined) return false;
    else if (isHttp2(input.data, input.start)) {
      const hint = 'The "http2" stage reads it, with any gRPC calls in it.';
      this.#reject(PREFACE_OPENING.length, new DataError("invalid", "This is HTTP/2, not HTTP/1", { hint }));
    } else this.#lost = true;
    return true;
  }

  #resync(): boolean {
    const { input } = this;
    this.connection.state.hasLostBytes = true;
    input.skip(seekStartLine(input.data, input.start) - input.start, OUTSIDE);
    if (!isCommonStartLine(input.data, input.start)) return false;
    this.#lost = false;
    return true;
  }

  #readHead(lineAt: number): boolean {
    const { input } = this;
    const { limits } = input.context;
    const size = blockEnd(input, lineAt);
    if ((size ?? input.available) > limits.header) {
      this.#reject(limits.header + 1, overLimit("A block of HTTP headers", limits, "header"));
    } else if (size === undefined) return false;
    else if (!this.#holdHead(size)) {
      this.#reject(size, overLimit("The total of unfinished messages", limits, "buffered"));
    } else {
      try {
        this.#pending = this.#plan(
          parseHead(input.data, input.start + lineAt, input.start + size),
          size,
        );
      } catch (error) {
        if (!(error instanceof DataError)) throw error;
        this.#reject(size, error);
      }
    }
    this.#lineAt = undefined;
    return true;
  }

  /** Counts the parsed head of the message in progress, in place of the last one. False means too much. */
  #holdHead(size: number): boolean {
    const change = BYTES_PER_HEAD_BYTE * Math.max(size - USUAL_HEAD_BYTES, 0) - this.#headBytes;
    this.#headBytes += change;
    return change === 0 || this.input.context.hold(change) || change < 0;
  }

  #reject(size: number, error: DataError): void {
    this.#holdHead(0);
    this.input.reject(size, error);
    this.#lost = true;
  }

  /** Pairs a response with its request, and works out what follows the head. */
  #plan(head: HttpHead, size: number): Pending {
    const { connection, connection: { state } } = this;
    const { method, status } = head;
    const isFinal = status !== undefined && (status >= 200 || status === 101);
    const request = isFinal ? state.takeRequest() : undefined;
    let exchange: Exchange | undefined;
    if (method !== undefined) {
      exchange = { role: "request", id: state.addRequest(method), operation: operationOf };
    } else if (request && state.isInStep) exchange = { role: "answer", id: request.id };
    const length = bodyLength(head, request?.method);
    this.#upgrade = upgradeOf(head, request?.method);
    // The real answer follows in HTTP/2, which a later stage may read.
    if (isFinal && this.#upgrade === "h2c" && !this.options.last) {
      [state.upgradedExchange, exchange] = [exchange?.id, undefined];
    }
    // If the request was missed, only this response shows that the client's next bytes are frames.
    const isRequestLost = isFinal && !request && state.hasLostBytes;
    if (isRequestLost && this.#upgrade === "websocket") connection.handOverPeer(this.options.websocket);
    return { head, size, length, exchange, mayLackBody: isFinal && !request && length !== 0 };
  }

  #readMessage(pending: Pending): boolean {
    const { input } = this;
    const { limits } = input.context;
    if (pending.mayLackBody) {
      const bodiless = isStatusLine(input.data, input.start + pending.size);
      if (bodiless === undefined && !input.ended) return false;
      if (bodiless || input.available === pending.size) pending.length = 0;
      pending.mayLackBody = false;
    }
    const { head, size, length } = pending;
    if (length !== "chunked" && length <= Math.min(MAX_WHOLE_BODY_BYTES, limits.message)) {
      input.expected = size + length;
      if (input.available < input.expected) return false;
      const message = described(input.cut(size + length, size), pending);
      if (length === 0) input.context.out.message(message);
      else this.#bodyLink(head).message(message);
    } else if (this.options.last && length !== "chunked" && length > limits.message && length < Infinity) {
      input.context.out.message(described(input.cut(size, size), pending));
      input.reject(0, overLimit(`A body of ${length} bytes`, limits, "message"));
      input.discard(length, "of a body that is too large");
    } else {
      const message = described(input.head(input.offset), pending);
      const body = new Body(
        input,
        message,
        () => this.#bodyLink(head).stream(message),
        () => {
          this.#body = undefined;
          this.#holdHead(0);
        },
      );
      body.framing(size);
      this.#body = length === "chunked" ? new ChunkedReader(body) : readSizedBody(body, length);
    }
    this.#pending = undefined;
    if (!this.#body) this.#holdHead(0);
    return true;
  }

  #bodyLink({ headers }: HttpHead): Link {
    return bodyLink(headers, this.options.codings, this.input.context, this.input.next);
  }

  /** Hands the rest of the stream, from `offset` on, to WebSocket, or on as one last body. */
  #switchProtocols(offset: number): void {
    const { input } = this;
    if (this.#upgrade === "websocket") return this.connection.handOver(this.options.websocket);
    const tunnel = input.head(offset);
    tunnel.summary = "tunnel";
    tunnel.addHeader({ upgrade: this.#upgrade! });
    this.#upgrade = undefined;
    this.#body = readSizedBody(new Body(input, tunnel, () => input.next.stream(tunnel), () => {}), Infinity);
  }
}

function described<T extends Message>(message: T, { head, exchange }: Pending): T {
  message.addHeader(head.header);
  message.summary = head.summary;
  message.exchange = exchange;
  message.error = head.error;
  return message;
}
