/** Cuts one direction of a connection into HTTP/1 messages. */

import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { gather } from "../../engine/stage/gather.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { ByteSink, Link, Stage } from "../../engine/stage/link.ts";
import { Head, type Message } from "../../engine/stage/message.ts";
import { Body, readSizedBody, rejectShortBody } from "./body.ts";
import { ChunkedReader } from "./chunked.ts";
import type { Codings } from "./codings.ts";
import { blockEnd, CR, fieldOf, LF } from "./fields.ts";
import { type BodyLength, bodyLength, type Heading, parseHeading, type Upgrade, upgradeOf } from "./head.ts";
import {
  HTTP2_OPENING,
  isHttp2,
  isPlainStartLine,
  isStartLine,
  isStatusLine,
  seekStartLine,
} from "./start_line.ts";

/** What the reader needs of its stage. */
export interface HttpOptions {
  codings: Codings;
  /** The stage that reads frames after an upgrade to WebSocket. */
  websocket: Stage;
  /** Whether no stage follows that could cut a long body further. */
  last: boolean;
}

/** A message whose heading is parsed, but still unread. */
interface Pending {
  heading: Heading;
  /** The heading's size, with any empty lines before it. */
  size: number;
  length: BodyLength;
  /** Whether it is a response that may answer a HEAD which we did not see. */
  unsure: boolean;
}

/** The key of a connection's list of methods that await their responses. */
const ASKED = Symbol("methods asked");
/** With one direction only, nothing ever shortens that list. */
const MAX_ASKED = 1024;

/** A body up to this stated length goes on whole. That is faster, and later stages know the message's full size. */
const WHOLE_BODY = 2 ** 20;
/** So do types that are one document, although their stages could cut a stream of them. */
const ONE_DOCUMENT = /^(image\/(png|jpeg)|application\/(x-|vnd\.)?(msgpack|cbor))$/i;

/** Some clients end a body with line breaks that they do not count. This many bytes of them join the next message. */
const MAX_BLANKS = 4;
const OUTSIDE = "outside any HTTP/1 message";

export class HttpReader implements Reader {
  readonly #asked: string[];
  /** Reads the body in progress, or the protocol that has replaced HTTP. */
  #inner: Reader | undefined;
  #pending: Pending | undefined;
  /** Where the start line stands in the unread bytes, once one is recognised. */
  #lineAt: number | undefined;
  /** What the last message announced. It takes over if the next bytes are not HTTP. */
  #upgrade: Upgrade | undefined;
  #lost = false;

  constructor(readonly input: FrameInput, readonly options: HttpOptions) {
    this.#asked = input.context.shared(ASKED, () => []);
  }

  step(): boolean {
    if (this.#inner) return this.#inner.step();
    if (this.#pending) return this.#readMessage(this.#pending);
    if (this.#lineAt !== undefined) return this.#readHeading(this.#lineAt);
    return this.#lost ? this.#seek() : this.#findStartLine();
  }

  gap(count: number, inStep: boolean): void {
    const { input } = this;
    const inMessage = this.#inner ?? this.#pending;
    if (!inMessage && this.#upgrade) this.#switchProtocols(input.offset - count);
    // Responses may be lost, so we no longer know which request the next one answers.
    if (!inMessage && input.context.direction === "s2c") this.#asked.length = 0;
    this.#pending = this.#lineAt = undefined;
    this.#lost = !inStep;
    this.#inner?.gap?.(count, inStep);
  }

  end(): void {
    const { input } = this;
    while (input.available > 0 && this.step());
    this.#inner?.end?.();
    if (this.#pending) {
      rejectShortBody(input, Number(this.#pending.length), input.available - this.#pending.size);
    } else if (this.#lost || this.#blanks() === input.available) input.skip(input.available, OUTSIDE);
  }

  #blanks(): number {
    const { data, start } = this.input;
    let at = start;
    while (at - start < MAX_BLANKS && (data[at] === CR || data[at] === LF)) at++;
    return at - start;
  }

  #findStartLine(): boolean {
    const { input } = this;
    const blanks = this.#blanks();
    const found = isStartLine(input.data, input.start + blanks);
    if (found) this.#lineAt = blanks;
    else if (this.#upgrade && (found === false || input.ended)) this.#switchProtocols(input.offset);
    else if (found === undefined) return false;
    else if (isHttp2(input.data, input.start)) {
      const hint = 'The "grpc" stage reads HTTP/2, whether or not it carries gRPC.';
      this.#refuse(HTTP2_OPENING.length, new DataError("invalid", "This is HTTP/2, not HTTP/1", { hint }));
    } else this.#lost = true;
    return true;
  }

  #seek(): boolean {
    const { input } = this;
    input.skip(seekStartLine(input.data, input.start) - input.start, OUTSIDE);
    if (!isPlainStartLine(input.data, input.start)) return false;
    this.#lost = false;
    return true;
  }

  #readHeading(lineAt: number): boolean {
    const { input } = this;
    const { limits } = input.context;
    const size = blockEnd(input, lineAt);
    if ((size ?? input.available) > limits.header) {
      this.#refuse(limits.header + 1, overLimit("A block of HTTP headers", limits, "header"));
    } else if (size === undefined) return false;
    else {
      try {
        this.#pending = this.#plan(
          parseHeading(input.data, input.start + lineAt, input.start + size),
          size,
        );
      } catch (error) {
        if (!(error instanceof DataError)) throw error;
        this.#refuse(size, error);
      }
    }
    this.#lineAt = undefined;
    return true;
  }

  #refuse(size: number, error: DataError): void {
    this.input.reject(size, error);
    this.#lost = true;
  }

  /** Pairs a response with its request, and works out what follows the heading. */
  #plan(heading: Heading, size: number): Pending {
    const { method, status } = heading;
    if (method !== undefined && this.#asked.length < MAX_ASKED) this.#asked.push(method);
    const answers = status !== undefined && (status >= 200 || status === 101);
    const asked = answers ? this.#asked.shift() : undefined;
    const length = bodyLength(heading, asked);
    this.#upgrade = upgradeOf(heading, asked);
    return { heading, size, length, unsure: answers && asked === undefined && length !== 0 };
  }

  #readMessage(pending: Pending): boolean {
    const { input } = this;
    const { limits } = input.context;
    if (pending.unsure) {
      const bodiless = isStatusLine(input.data, input.start + pending.size);
      if (bodiless === undefined && !input.ended) return false;
      if (bodiless || input.available === pending.size) pending.length = 0;
      pending.unsure = false;
    }
    const { heading, size, length } = pending;
    if (length !== "chunked" && length <= Math.min(WHOLE_BODY, limits.message)) {
      input.expected = size + length;
      if (input.available < input.expected) return false;
      const message = described(input.cut(size + length, size), heading);
      if (length === 0) input.context.out.message(message);
      else this.#bodyLink(heading).message(message);
    } else if (this.options.last && length !== "chunked" && length > limits.message && length < Infinity) {
      input.context.out.message(described(input.cut(size, size), heading));
      input.reject(0, overLimit(`A body of ${length} bytes`, limits, "message"));
      input.discard(length, "of a body that is too large");
    } else {
      const head = described(input.head(input.offset), heading);
      const body = new Body(input, head, () => this.#openBody(head, heading), () => this.#inner = undefined);
      body.framing(size);
      this.#inner = length === "chunked" ? new ChunkedReader(body) : readSizedBody(body, length);
    }
    this.#pending = undefined;
    return true;
  }

  #bodyLink({ headers }: Heading): Link {
    return chain(this.options.codings.undoing(headers), this.input.context, this.input.next);
  }

  #openBody(head: Head, heading: Heading): ByteSink {
    const link = this.#bodyLink(heading);
    if (!ONE_DOCUMENT.test(fieldOf(heading.headers, "content-type"))) return link.stream(head);
    return gather("http", head, this.input.context, (message) => link.message(message));
  }

  /** Hands the rest of the stream, from `offset` on, to the WebSocket stage, or on as one last body. */
  #switchProtocols(offset: number): void {
    const { input } = this;
    let head = input.head(offset);
    let link = input.next;
    if (this.#upgrade === "websocket") {
      // A root head gives each frame an offset of its own.
      head = new Head(head.offset, head.layers, input.root);
      link = this.options.websocket.link(link, input.context);
    } else head.summary = "tunnel";
    this.#upgrade = undefined;
    this.#inner = readSizedBody(new Body(input, head, () => link.stream(head), () => {}), Infinity);
  }
}

function described<T extends Message>(message: T, { header, title }: Heading): T {
  message.addHeader(header);
  message.summary = title;
  return message;
}
