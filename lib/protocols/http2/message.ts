/** One direction of one HTTP/2 stream, read as a request or a response. */

import { EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { setField, type ValueObject } from "../../core/value.ts";
import { extendHead } from "../../engine/stage/gather.ts";
import type { ByteSink, Link } from "../../engine/stage/link.ts";
import { type Head, type Message, problemWith } from "../../engine/stage/message.ts";
import { bodyLink, watchForBody } from "../http1/body.ts";
import type { Codings } from "../http1/codings.ts";
import { errorOf, operationOf, pathOf, usualReason } from "../http1/exchange.ts";
import { fieldOf } from "../http1/fields.ts";
import { frameStage } from "../websocket/reader.ts";
import type { HeaderBlock } from "./hpack.ts";
import { exchangeId, type Http2Stream } from "./state.ts";
import { resetError, type StreamReader } from "./stream.ts";

const WEBSOCKET = frameStage();

/** The pseudo-headers that become fields of a request's `header`. */
const REQUEST_FIELDS = [":method", ":path", ":authority", ":scheme"];

/** The number in a block's `:status`, if it has one. */
export function statusIn(fields: ValueObject): number | undefined {
  const digits = fieldOf(fields, ":status");
  return /^\d{3}$/.test(digits) ? Number(digits) : undefined;
}

/** The fields that `http` gives for the same message, and its summary. */
function httpFields({ fields, unknown }: HeaderBlock, stream: number): [ValueObject, string] {
  const { ":method": method, ":path": target, ":authority": authority, ":scheme": scheme } = fields;
  const headers: ValueObject = {};
  const status = statusIn(fields);
  for (const name in fields) {
    const isShown = name === ":status" ? status !== undefined : REQUEST_FIELDS.includes(name);
    if (!isShown) setField(headers, name, fields[name]);
  }
  const header: ValueObject = {};
  if (method !== undefined) header.method = method;
  if (target !== undefined) Object.assign(header, { target, path: pathOf(String(target)) });
  header.version = "HTTP/2";
  if (status !== undefined) Object.assign(header, { status, reason: usualReason(status) });
  if (scheme !== undefined) header.scheme = scheme;
  if (authority !== undefined) header.authority = authority;
  Object.assign(header, { stream, headers }, unknown > 0 && { unknownHeaders: unknown });
  const words = status === undefined ? [method, target ?? authority] : [status, header.reason];
  return [header, words.filter(Boolean).join(" ") || `stream #${stream}`];
}

/** A message whose last frame has not arrived. */
interface OpenMessage {
  head: Head;
  link: Link;
  /** Made at the first byte of the body. */
  sink?: ByteSink;
  stopWatching?: () => void;
  isTunnel?: boolean;
}

export class HttpStream implements StreamReader {
  readonly canEndEarly: boolean = true;
  #open: OpenMessage | undefined;

  /** Bodies go to `next`. */
  constructor(readonly stream: Http2Stream, readonly codings: Codings, readonly next: Link) {}

  headers(block: HeaderBlock, frames: Message, ends: boolean): boolean {
    const { input } = this.stream;
    if (this.#open) {
      const { fields: trailers, unknown } = block;
      this.#open.head.addHeader(unknown > 0 ? { trailers, unknownHeaders: unknown } : { trailers });
      this.#addFrames(this.#open.head, frames);
      return ends && this.#finish();
    }
    const head = input.head(frames.offset);
    this.#addFrames(head, frames);
    this.describe(head, block);
    const status = statusIn(block.fields);
    const isInterim = status !== undefined && status < 200;
    if (!isInterim) this.#pair(head, block.fields);
    if (status !== undefined) head.error = errorOf(status, "", block.fields);
    const opensTunnel = !isInterim && !ends && (status ?? 0) < 300 && this.tunnel !== undefined;
    if (ends || isInterim || opensTunnel) {
      input.context.out.message(head.with(EMPTY));
      if (opensTunnel) this.#openTunnel(input.offset);
      return true;
    }
    const link = bodyLink(block.fields, this.codings, input.context, this.next);
    this.#open = { head, link, stopWatching: watchForBody(head, input.context, this.next) };
    return false;
  }

  data(content: Uint8Array, frame: Message, ends: boolean): boolean {
    const open = this.#open;
    if (open === undefined) return this.#showWithoutHeaders(content, frame, ends);
    this.#addFrames(open.head, frame);
    if (ends && content.length > 0 && open.sink === undefined) return this.#finish(content);
    if (content.length > 0) this.#sinkOf(open).write(content);
    return ends && this.#finish();
  }

  reset(error: string, frame: Message): void {
    const { input, id } = this.stream;
    this.describeReset(frame, error);
    frame.error = resetError(error);
    if (input.context.direction === "s2c") {
      frame.exchange = { role: "answer", id: exchangeId(input.context.connection, id) };
    }
    input.context.out.message(frame);
  }

  gap(count: number): void {
    if (this.#open) this.#sinkOf(this.#open).gap(count);
  }

  end(cause: string, isReset: boolean): void {
    if (this.#open === undefined) return;
    const { head, isTunnel } = this.#open;
    // A reset is the protocol's own way to stop, so what it cut short is shown, and is no problem.
    if (isReset) Object.assign(head, { partial: true, exchange: undefined });
    this.#finish();
    if (!isReset && !isTunnel) this.reportUnfinished(head, cause);
  }

  /** What the stream's request asks to open, if it is a CONNECT. */
  protected get tunnel(): "websocket" | "tunnel" | undefined {
    return this.stream.state.requests.get(this.stream.id)?.tunnel;
  }

  protected describe(head: Message, block: HeaderBlock): void {
    const [header, summary] = httpFields(block, this.stream.id);
    head.addHeader(header);
    head.summary = summary;
  }

  protected describeReset(frame: Message, reset: string): void {
    frame.addHeader({ frame: "RST_STREAM", stream: this.stream.id, reset });
    frame.summary = `RST_STREAM #${this.stream.id} ${reset}`;
  }

  /** The problem covers no bytes, since the message has shown them. */
  protected reportUnfinished(head: Head, cause: string): void {
    const { input, id } = this.stream;
    const error = new DataError("truncated", `${cause} inside the body of stream ${id}`);
    input.context.out.problem({
      ...problemWith(head.with(EMPTY), input.stage, error),
      size: 0,
      bytes: EMPTY,
    });
  }

  #pair(head: Message, fields: ValueObject): void {
    const { connection, direction } = this.stream.input.context;
    const id = exchangeId(connection, this.stream.id);
    const isRequest = ":method" in fields || (direction === "c2s" && !(":status" in fields));
    head.exchange = isRequest ? { role: "request", id, operation: operationOf } : { role: "answer", id };
  }

  #addFrames(head: Head, { frame, span }: Message): void {
    extendHead(head, frame);
    // A block of headers keeps only its first frame.
    head.wire += span - frame.length;
    head.span += span - frame.length;
  }

  #openTunnel(offset: number): void {
    const { input, id } = this.stream;
    const head = input.head(offset);
    head.addHeader({ stream: id });
    const isWebSocket = this.tunnel === "websocket";
    if (!isWebSocket) head.summary = "tunnel";
    const link = isWebSocket ? WEBSOCKET.link(this.next, input.context) : this.next;
    this.#open = { head, link, isTunnel: true };
  }

  #sinkOf(open: OpenMessage): ByteSink {
    if (open.sink) return open.sink;
    open.stopWatching?.();
    return open.sink = open.link.stream(open.head);
  }

  /** Ends the open message. `whole` is its body, if that came in one frame. */
  #finish(whole?: Uint8Array): true {
    const { head, link, sink, stopWatching } = this.#open!;
    this.#open = undefined;
    stopWatching?.();
    if (sink) sink.end();
    else if (whole) link.message(head.with(whole));
    else this.stream.input.context.out.message(head.with(EMPTY));
    return true;
  }

  /** Shows DATA whose headers were missed, or that was on its way when the stream was reset. */
  #showWithoutHeaders(content: Uint8Array, frame: Message, ends: boolean): boolean {
    if (content.length === 0 && !ends) return false;
    const { input, id } = this.stream;
    frame.bytes = content;
    frame.partial = true;
    frame.summary = `DATA #${id}`;
    frame.addHeader({ frame: "DATA", stream: id });
    if (ends && input.context.direction === "s2c") this.#pair(frame, {});
    if (content.length === 0) input.context.out.message(frame);
    else this.next.message(frame);
    return true;
  }
}
