/** One direction of one HTTP/2 stream, cut into gRPC messages. */

import { EMPTY, viewOf } from "../../core/bytes.ts";
import type { ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { Input } from "../../engine/stage/input.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { Codings } from "../http1/codings.ts";
import { fieldOf } from "../http1/fields.ts";
import type { HeaderBlock } from "../http2/hpack.ts";
import { exchangeId, type Http2Stream } from "../http2/state.ts";
import { resetError, type StreamReader } from "../http2/stream.ts";
import { passOn, rejectUnfinished, takeMessage } from "./messages.ts";
import { COMPRESSED, PREFIX_BYTES } from "./prefix.ts";
import { errorOfCall, statusNote, statusOf } from "./status.ts";

/** A call's kind, for statistics. */
const operation = ({ header }: Message) => fieldOf(header, "method") || "stream";

/** Gives a message the header fields and the summary of one stream, with the method that its request named. */
export function describeCall(
  message: Message,
  { id: stream }: Http2Stream,
  method: string | undefined,
  fields?: ValueObject,
  note?: string,
): void {
  message.addHeader({ ...(method === undefined ? {} : { method }), stream, ...fields });
  message.summary = `${method ?? "stream"} #${stream}${note ? ` ${note}` : ""}`;
}

/** The path of a stream's request, if that was seen. */
export function methodOf({ state, id }: Http2Stream): string | undefined {
  return state.requests.get(id)?.path || undefined;
}

export class GrpcCall implements StreamReader {
  readonly #input: FrameInput;
  readonly #method: string | undefined;
  /** The layers of its messages. They end with `grpc`, whichever stage reads the connection. */
  readonly #layers: readonly string[];
  /** The bytes of the DATA frames, joined. Its parent's offset is that of the frame in which the unread ones begin. */
  readonly #data: Input;
  /** Where the latest frame began. */
  #offset = 0;
  /** The headers, until a message has shown them. */
  #unshown: ValueObject | undefined;
  #encoding = "";
  /** Whether the next DATA frame may begin inside a message. */
  #lost = true;
  #messages = 0;

  constructor(readonly stream: Http2Stream, readonly codings: Codings) {
    const input = this.#input = stream.input;
    const head = input.head(0);
    this.#method = methodOf(stream);
    this.#layers = head.layers.with(-1, "grpc");
    this.#data = new Input("grpc", head, input.context).readBy({ step: () => this.#cutMessage() });
  }

  get canEndEarly(): boolean {
    return this.#data.available === 0;
  }

  headers({ fields, unknown }: HeaderBlock, frames: Message, ends: boolean): boolean {
    const unknowns: ValueObject = unknown > 0 ? { unknownHeaders: unknown } : {};
    this.#offset = frames.offset;
    if (ends && !(":method" in fields)) this.#showStatus(fields, unknowns, frames);
    else {
      this.#unshown = { headers: fields, ...unknowns };
      this.#encoding = fieldOf(fields, "grpc-encoding");
      this.#lost = false;
    }
    return ends;
  }

  data(content: Uint8Array, frame: Message): boolean {
    const before = this.#messages;
    this.#offset = frame.offset;
    if (this.#data.available === 0) this.#data.parent.offset = frame.offset;
    if (this.#lost && !this.#beginsMessage(content)) {
      this.#data.discard(content.length, `of stream ${this.stream.id}, in which no message begins`);
    } else this.#lost = false;
    this.#data.write(content);
    return this.#messages > before;
  }

  reset(error: string, frame: Message): void {
    frame.error = resetError(error);
    this.#input.context.out.message(
      this.#asAnswer(this.#describe(frame, { reset: error }, `reset: ${error}`)),
    );
  }

  gap(): void {
    rejectUnfinished(this.#data, "A gap came");
    this.#data.discard(0, "");
    this.#lost = true;
  }

  end(cause: string): void {
    const { context } = this.#input;
    // The last DATA frame may hold messages that the output had no room for yet.
    context.scheduler.inOrder(() => {
      if (this.#unshown) {
        context.out.message(this.#asRequest(this.#describe(this.#input.message(EMPTY, this.#offset, EMPTY))));
      }
      rejectUnfinished(this.#data, cause);
      this.#data.end();
    });
  }

  /** Each of the client's messages is a part of the request, and the server's status completes the answer. */
  #asRequest(message: Message): Message {
    const { direction, connection } = this.#input.context;
    if (direction === "c2s") {
      message.exchange = { role: "request", id: exchangeId(connection, this.stream.id), operation };
    }
    return message;
  }

  #asAnswer(message: Message): Message {
    const { direction, connection } = this.#input.context;
    if (direction === "s2c") {
      message.exchange = { role: "answer", id: exchangeId(connection, this.stream.id) };
    }
    return message;
  }

  #describe(message: Message, fields?: ValueObject, note?: string): Message {
    describeCall(message, this.stream, this.#method, { ...fields, ...this.#unshown }, note);
    message.layers = this.#layers;
    this.#unshown = undefined;
    return message;
  }

  #showStatus(trailers: ValueObject, unknowns: ValueObject, frames: Message): void {
    rejectUnfinished(this.#data, `Stream ${this.stream.id} ended`);
    const status = statusOf(trailers);
    const message = this.#describe(frames, { ...status, trailers, ...unknowns }, statusNote(status));
    message.error = errorOfCall(status);
    this.#input.context.out.message(this.#asAnswer(message));
  }

  /** A run of zeros reads as empty messages, so an empty one counts only if it stands alone. */
  #beginsMessage(content: Uint8Array): boolean {
    if (content.length < PREFIX_BYTES || content[0] > COMPRESSED) return false;
    const length = viewOf(content).getUint32(1);
    return length === 0 ? content.length === PREFIX_BYTES : length <= this.#input.context.limits.message;
  }

  #cutMessage(): boolean {
    const data = this.#data;
    const frame = takeMessage(data, COMPRESSED);
    this.#lost ||= frame === "invalid";
    if (typeof frame === "string") return frame !== "incomplete";
    const message = this.#input.message(frame.subarray(PREFIX_BYTES), data.parent.offset, frame);
    data.parent.offset = this.#offset;
    this.#messages++;
    passOn(this.#asRequest(this.#describe(message)), data, this.codings, this.#encoding, this.#input.next);
    return true;
  }
}
