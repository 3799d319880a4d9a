/** Makes gRPC calls on one connection, one at a time. Like the connection, it is free of I/O. */

import type { Limits } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import { fieldOf } from "../http1/fields.ts";
import { Http2Connection } from "../http2/connection.ts";
import type { FieldList } from "../http2/encode.ts";
import { statusNote, statusOf } from "./status.ts";

/** What every call to a server begins with. */
export interface CallSettings {
  scheme: "http" | "https";
  authority: string;
  metadata: FieldList;
}

/** How a call ended. */
export interface CallResult {
  /** The server's status, if it gave one. */
  status?: number;
  /** Absent if the status is OK. Otherwise a sentence, such as "The call failed with NOT_FOUND: no such order". */
  failure?: string;
}

/** Is given the answer to one call. */
export interface CallListener {
  /** Takes the next bytes of its messages, with their prefixes. The view is only valid during the call. */
  data?(content: Uint8Array): void;
  end(result: CallResult): void;
}

interface OpenCall {
  stream: number;
  listener: CallListener;
}

/** The result that a block of headers gives; undefined if it only opens the answer. */
function resultOf(fields: ValueObject, ends: boolean): CallResult | undefined {
  const status = statusOf(fields);
  if (ends && status.status === 0) return { status: 0 };
  if (ends && status.status) {
    return { status: Number(status.status), failure: `The call failed with ${statusNote(status)}` };
  }
  const [http, type] = [fieldOf(fields, ":status"), fieldOf(fields, "content-type")];
  if (/^[2-9]/.test(http) && !(http === "200" && type.startsWith("application/grpc"))) {
    return { failure: `The answer is not gRPC, but has the HTTP status ${http} and the type "${type}"` };
  }
  return ends ? NO_STATUS : undefined;
}

const NO_STATUS: CallResult = { failure: "The call ended without a status" };

const DEFAULT_METADATA: FieldList = [
  ["content-type", "application/grpc"],
  ["te", "trailers"],
  ["user-agent", "framecat"],
];

export class GrpcClient {
  readonly #connection: Http2Connection;
  #call: OpenCall | undefined;
  #nextStream = 1;
  /** Why no further call can be made, once that is so. */
  closed: string | undefined;

  constructor(write: (bytes: Uint8Array) => Promise<void>, limits: Limits, readonly settings: CallSettings) {
    this.#connection = new Http2Connection("client", write, limits, {
      headers: (stream, fields, ends) => this.#settle(stream, resultOf(fields, ends), ends),
      data: (stream, content, ends) => {
        if (stream === this.#call?.stream) this.#call.listener.data?.(content);
        if (ends) this.#settle(stream, NO_STATUS, true);
      },
      reset: (stream, error) =>
        this.#settle(stream, { failure: `The server reset the call with ${error}` }, true),
      goaway: (lastStream, error) =>
        this.#close(`The server gave up the connection with ${error}`, lastStream),
      broken: (why) => this.#close(`The server ${why}`, 0),
    });
  }

  /** How many bytes wait for the server's windows to open. */
  get queuedBytes(): number {
    return this.#connection.sender.queuedBytes;
  }

  /** Takes the server's next bytes. */
  receive(bytes: Uint8Array): void {
    this.#connection.receive(bytes);
  }

  /** Begins a call, once the last has ended. `method` is like `/package.Service/Method`. */
  begin(method: string, listener: CallListener): void {
    if (this.closed !== undefined) return listener.end({ failure: this.closed });
    const { scheme, authority, metadata } = this.settings;
    const stream = this.#nextStream;
    this.#nextStream += 2;
    this.#call = { stream, listener };
    this.#connection.sender.open(stream);
    this.#connection.sender.headers(stream, [
      ...[[":method", "POST"], [":scheme", scheme], [":path", method], [":authority", authority]] as const,
      ...DEFAULT_METADATA.filter(([name]) => !metadata.some(([given]) => given === name)),
      ...metadata,
    ], false);
  }

  /** Sends messages, each with its prefix, on the open call. With `isLast`, the request ends after them. */
  send(messages: Uint8Array, isLast: boolean): void {
    if (this.#call) this.#connection.sender.data(this.#call.stream, messages, isLast);
  }

  /** Ends the open call, if it is this stream's and there is a result. */
  #settle(stream: number, result: CallResult | undefined, hasServerEnded: boolean): void {
    const call = this.#call;
    if (call?.stream !== stream || result === undefined) return;
    this.#call = undefined;
    // A stream that we have not finished would count against the server's limit.
    if (this.#connection.sender.drop(stream) && hasServerEnded) this.#connection.reset(stream, "NO_ERROR");
    call.listener.end(result);
  }

  /** The server may still answer the streams up to `lastStream`. */
  #close(why: string, lastStream: number): void {
    this.closed ??= why;
    if (this.#call && this.#call.stream > lastStream) {
      this.#settle(this.#call.stream, { failure: why }, false);
    }
  }
}
