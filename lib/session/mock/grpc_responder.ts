/** A mock gRPC server. Its client waits for a status on every call, so one that has no reply gets UNIMPLEMENTED. */

import { UsageError } from "../../core/errors.ts";
import { escapeControls } from "../../core/escape.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { say } from "../../output/stdout.ts";
import { metadataToEncode, statusToEncode, trailersToEncode } from "../../protocols/grpc/metadata.ts";
import { fieldOf } from "../../protocols/http1/fields.ts";
import { Http2Connection, MAX_STREAMS } from "../../protocols/http2/connection.ts";
import type { FieldList } from "../../protocols/http2/encode.ts";
import { grpcEncoder, methodsOf } from "../grpc_messages.ts";
import type { MockClient, Reply, Responder } from "./responder.ts";

const RESPONSE_HEADERS: FieldList = [[":status", "200"], ["content-type", "application/grpc"]];

/** A call that has not had its status. */
interface OpenCall {
  method: string;
  /** The header of its first reply, once that is sent. */
  answered?: ValueObject;
}

/** The bytes of a reply to a call of this method. Throws a UsageError. */
function encodeReply(pipeline: Pipeline, { message, header }: Reply, method: string): Uint8Array {
  return grpcEncoder(pipeline, "s2c").encode(message, { ...header, method });
}

/** Throws a UsageError unless the reply could answer some method. */
export function checkReply(pipeline: Pipeline, reply: Reply): void {
  const { header = {} } = reply;
  metadataToEncode("headers", header.headers);
  trailersToEncode(header);
  let failure: unknown;
  for (const method of methodsOf(pipeline)?.keys() ?? [""]) {
    try {
      return void encodeReply(pipeline, reply, method);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      failure ??= error;
    }
  }
  throw failure;
}

class GrpcResponder implements Responder {
  readonly #connection: Http2Connection;
  readonly #calls = new Map<number, OpenCall>();
  #lastStream = 0;

  constructor(readonly client: MockClient) {
    const { endpoint, pipeline } = client;
    this.#connection = new Http2Connection("server", (bytes) => endpoint.send(bytes), pipeline.limits, {
      headers: (stream, fields, ends) => {
        if (stream > this.#lastStream) this.#begin(stream, fieldOf(fields, ":path"));
        if (ends) this.#requestEnded(stream);
      },
      data: (stream, _content, ends) => ends && this.#requestEnded(stream),
      reset: (stream) => this.#calls.delete(stream),
      broken: (why) => this.#giveUp(why),
    });
  }

  received(bytes: Uint8Array): void {
    this.#connection.receive(bytes);
  }

  respond(entry: Entry): void {
    const stream = entry.type === "message" ? Number(entry.message.header?.stream) : NaN;
    const call = this.#calls.get(stream);
    if (entry.type !== "message" || call === undefined || entry.message.header!.frame !== undefined) return;
    const reply = this.client.findReply(entry);
    if (reply === undefined) return;
    try {
      this.#reply(stream, call, reply);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      say(`the reply does not fit ${escapeControls(`${call.method}: ${error.message}`)}`);
      this.#end(stream, {
        status: "INTERNAL",
        statusMessage: `The mock's reply does not fit: ${error.message}`,
      });
    }
  }

  #begin(stream: number, method: string): void {
    const { sender } = this.#connection;
    this.#lastStream = stream;
    if (sender.openStreams >= MAX_STREAMS) return this.#connection.reset(stream, "REFUSED_STREAM");
    sender.open(stream);
    this.#calls.set(stream, { method });
  }

  /** Only a method that is known to give a stream gets a reply for each of its messages. */
  #reply(stream: number, call: OpenCall, reply: Reply): void {
    const { pipeline } = this.client;
    const { sender } = this.#connection;
    const { header = {} } = reply;
    const methods = methodsOf(pipeline);
    if (statusToEncode(header) !== 0) return this.#end(stream, header);
    if (methods?.has(call.method) === false) return this.#refuse(stream, "The schema has no such method");
    const bytes = encodeReply(pipeline, reply, call.method);
    if (call.answered === undefined) sender.headers(stream, this.#headers(header), false);
    call.answered ??= header;
    sender.data(stream, bytes, false);
    if (!methods?.get(call.method)?.serverStreams) this.#end(stream, header);
    if (sender.queuedBytes > pipeline.limits.buffered) this.#giveUp("does not take its replies");
  }

  /** The call's messages have yet to be decoded and matched. */
  async #requestEnded(stream: number): Promise<void> {
    await this.client.tapped.tap.decoded;
    const call = this.#calls.get(stream);
    if (call?.answered) this.#end(stream, call.answered);
    else if (call && !this.client.signal.aborted) this.#refuse(stream, "No --when matched");
  }

  #refuse(stream: number, statusMessage: string): void {
    const { method } = this.#calls.get(stream)!;
    this.#end(stream, { status: "UNIMPLEMENTED", statusMessage });
    this.client.unmatched(() => `${method}, so it got UNIMPLEMENTED`);
  }

  #headers(header: ValueObject): FieldList {
    return [...RESPONSE_HEADERS, ...metadataToEncode("headers", header.headers)];
  }

  /** Sends the status. A call that had no message gets it in its only block of headers. */
  #end(stream: number, header: ValueObject): void {
    const opening = this.#calls.get(stream)!.answered ? [] : this.#headers(header);
    this.#connection.sender.headers(stream, [...opening, ...trailersToEncode(header)], true);
    this.#calls.delete(stream);
  }

  #giveUp(why: string): void {
    const { endpoint, tapped: { conn } } = this.client;
    say(`closing connection ${conn.id}, whose client ${escapeControls(why)}`);
    this.#calls.clear();
    endpoint.sent.then(() => endpoint.close());
  }
}

export function createResponder(client: MockClient): Responder {
  return new GrpcResponder(client);
}
