/** Calls that framecat makes for its own needs, such as reflection and health checks. Each has one message each way. */

import { concat, equalBytes } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import { PathTracker } from "../../stages/values/path_tracker.ts";
import { MessageDecoder } from "../../stages/values/protobuf/decode.ts";
import { MessageEncoder } from "../../stages/values/protobuf/encode.ts";
import { type MessageType, NO_SCHEMA } from "../../stages/values/protobuf/schema.ts";
import { type CallResult, type CallSettings, GrpcClient } from "./client.ts";
import { PREFIX_BYTES, withPrefix } from "./prefix.ts";

/** What a channel needs of a socket. `read` gives null at the end. */
export interface ByteStream {
  read(): Promise<Uint8Array | null>;
  write(bytes: Uint8Array): Promise<void>;
}

/** A method, with the types of its messages. */
export interface UnaryMethod {
  path: string;
  request: MessageType;
  response: MessageType;
}

/** The bytes of a message with these fields. */
export function encodeMessage(type: MessageType, fields: ValueObject, limits: Limits): Uint8Array {
  return new MessageEncoder(NO_SCHEMA, new PathTracker("protobuf", limits)).encode(type, fields);
}

/** The fields of a message. Throws a DataError. */
export function decodeMessage(type: MessageType, bytes: Uint8Array, limits: Limits): ValueObject {
  return new MessageDecoder(bytes, NO_SCHEMA, limits).decode(type);
}

export class GrpcChannel {
  readonly #client: GrpcClient;
  #written: Promise<void> = Promise.resolve();

  /** The caller closes the stream, and bounds the time. */
  constructor(readonly stream: ByteStream, readonly limits: Limits, settings: CallSettings) {
    // A write fails only if the connection has, and then a read says why.
    const write = (bytes: Uint8Array) =>
      this.#written = this.#written.then(() => stream.write(bytes)).catch(() => {});
    this.#client = new GrpcClient(write, limits, settings);
  }

  /** Makes a call, whose result has a `response` unless it has a `failure`. Rejects if a read does. */
  async call(method: UnaryMethod, request: ValueObject): Promise<CallResult & { response?: ValueObject }> {
    const { limits } = this;
    const pieces: Uint8Array[] = [];
    let size = 0;
    let result: CallResult | undefined;
    this.#client.begin(method.path, {
      data(content) {
        pieces.push(content.slice());
        size += content.length;
      },
      end: (ended) => result = ended,
    });
    this.#client.send(withPrefix(encodeMessage(method.request, request, limits)), true);
    while (result === undefined) {
      const bytes = await this.stream.read();
      if (bytes === null) return { failure: "The server closed the connection" };
      this.#client.receive(bytes);
      if (size > limits.message) return { failure: overLimit("The answer", limits, "message").message };
    }
    return result.failure === undefined ? this.#withResponse(method, concat(pieces)) : result;
  }

  #withResponse(method: UnaryMethod, answer: Uint8Array): CallResult & { response?: ValueObject } {
    const message = answer.subarray(PREFIX_BYTES);
    if (!equalBytes(withPrefix(message), answer)) {
      return { failure: "The answer is not one uncompressed message" };
    }
    try {
      return { status: 0, response: decodeMessage(method.response, message, this.limits) };
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return { failure: error.message };
    }
  }
}
