/** One direction of one HTTP/2 stream, cut into gRPC messages. */

import { EMPTY, viewOf } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { extendHead } from "../../engine/stage/gather.ts";
import { Input } from "../../engine/stage/input.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import { type Head, type Message, problemWith } from "../../engine/stage/message.ts";
import { beginsMember } from "../../stages/compression/mod.ts";
import type { Codings } from "../http1/codings.ts";
import { fieldOf } from "../http1/fields.ts";
import type { HeaderBlock } from "../http2/hpack.ts";
import type { StreamReader } from "../http2/stream.ts";
import { statusOf } from "./status.ts";

/** A compression flag and a 32-bit length stand before each message. */
const PREFIX_SIZE = 5;

export class GrpcCall implements StreamReader {
  /** The bytes of the DATA frames, joined. Its parent's offset is that of the frame in which the unread ones begin. */
  readonly #data: Input;
  /** Where the latest frame began. */
  #offset = 0;
  /** The headers, until a message has shown them. */
  #unshown: ValueObject | undefined;
  #encoding = "";
  /** Whether the next DATA frame may begin inside a message. */
  #lost = true;
  /** The body of a stream that is plain HTTP/2. */
  #plain: { head: Head; sink: ByteSink } | undefined;

  constructor(
    readonly input: FrameInput,
    readonly codings: Codings,
    readonly stream: number,
    readonly method: string | undefined,
  ) {
    this.#data = new Input(input.stage, input.head(0), input.context).readBy({
      step: () => this.#cutMessage(),
    });
  }

  get idle(): boolean {
    return this.#data.available === 0 && this.#plain === undefined;
  }

  headers({ fields, unknown }: HeaderBlock, frames: Message, ends: boolean): void {
    const unknowns: ValueObject = unknown > 0 ? { unknownHeaders: unknown } : {};
    this.#offset = frames.offset;
    const type = fieldOf(fields, "content-type");
    const opens = ":method" in fields || ":status" in fields || !ends;
    const isGrpc = type === "" ? unknown > 0 || "grpc-status" in fields : type.startsWith("application/grpc");
    if (this.#plain) this.#plain.head.addHeader({ trailers: fields });
    else if (opens && !isGrpc) this.#openPlain(fields, frames);
    else if (ends && !(":method" in fields)) this.#showStatus(fields, unknowns, frames);
    else {
      this.#unshown = { headers: fields, ...unknowns };
      this.#encoding = fieldOf(fields, "grpc-encoding");
      this.#lost = false;
    }
  }

  data(content: Uint8Array, frame: Message): void {
    if (this.#plain) {
      extendHead(this.#plain.head, frame.frame);
      return this.#plain.sink.write(content);
    }
    this.#offset = frame.offset;
    if (this.#data.available === 0) this.#data.parent.offset = frame.offset;
    if (this.#lost && !this.#beginsMessage(content)) {
      this.#data.discard(content.length, `of stream ${this.stream}, in which no message begins`);
    } else this.#lost = false;
    this.#data.write(content);
  }

  reset(error: string, frame: Message): void {
    const message = this.#describe(frame, { reset: error }, `reset: ${error}`);
    this.input.context.out.message(this.#asAnswer(message));
  }

  gap(count: number): void {
    if (this.#plain) return this.#plain.sink.gap(count);
    this.#rejectUnfinished("A gap came");
    this.#data.discard(0, "");
    this.#lost = true;
  }

  end(cause: string): void {
    const { context } = this.input;
    // The last DATA frame may hold messages that the output had no room for yet.
    context.scheduler.inOrder(() => {
      this.#plain?.sink.end();
      if (this.#unshown) {
        context.out.message(this.#asRequest(this.#describe(this.input.message(EMPTY, this.#offset, EMPTY))));
      }
      this.#rejectUnfinished(cause);
      this.#data.end();
    });
  }

  /** Each of the client's messages is a part of the request, and the server's status completes the answer. */
  #asRequest<T extends Message>(message: T): T {
    if (this.input.context.direction === "c2s") message.exchange = { role: "request", id: this.stream };
    return message;
  }

  #asAnswer<T extends Message>(message: T): T {
    if (this.input.context.direction === "s2c") message.exchange = { role: "answer", id: this.stream };
    return message;
  }

  /** Gives a message this call's header fields and summary. */
  #describe<T extends Message>(message: T, fields?: ValueObject, note?: string): T {
    const { method, stream } = this;
    message.addHeader({ ...(method === undefined ? {} : { method }), stream, ...fields, ...this.#unshown });
    message.summary = `${method ?? "stream"} #${stream}${note ? ` ${note}` : ""}`;
    this.#unshown = undefined;
    return message;
  }

  #openPlain(headers: ValueObject, frames: Message): void {
    const { input } = this;
    const note = fieldOf(headers, ":method") || fieldOf(headers, ":status");
    const head = this.#describe(input.head(frames.offset), { headers }, note);
    extendHead(this.#asRequest(this.#asAnswer(head)), frames.frame);
    this.#plain = { head, sink: chain(this.codings.undoing(headers), input.context).stream(head) };
  }

  #showStatus(trailers: ValueObject, unknowns: ValueObject, frames: Message): void {
    this.#rejectUnfinished(`Stream ${this.stream} ended`);
    const status = statusOf(trailers);
    const note = [status.statusName ?? "end", status.statusMessage].filter(Boolean).join(": ");
    const message = this.#describe(frames, { ...status, trailers, ...unknowns }, note);
    this.input.context.out.message(this.#asAnswer(message));
  }

  #rejectUnfinished(cause: string): void {
    const data = this.#data;
    if (data.available === 0) return;
    const received = Math.max(data.available - PREFIX_SIZE, 0);
    const expected = data.expected === undefined ? undefined : data.expected - PREFIX_SIZE;
    const counts = expected === undefined ? "in its prefix" : `expected ${expected} bytes, got ${received}`;
    const error = new DataError("truncated", `${cause} inside a gRPC message: ${counts}`);
    data.reject(data.available, error, expected === undefined ? undefined : { expected, received });
  }

  /** A run of zeros reads as empty messages, so an empty one counts only if it stands alone. */
  #beginsMessage(content: Uint8Array): boolean {
    if (content.length < PREFIX_SIZE || content[0] > 1) return false;
    const length = viewOf(content).getUint32(1);
    return length === 0 ? content.length === PREFIX_SIZE : length <= this.input.context.limits.message;
  }

  #cutMessage(): boolean {
    const data = this.#data;
    const { limits } = data.context;
    if (data.available < (data.expected ?? PREFIX_SIZE)) return false;
    const flag = data.data[data.start];
    const length = viewOf(data.unread).getUint32(1);
    if (flag > 1) {
      data.reject(data.available, new DataError("invalid", `A gRPC message begins with 0 or 1, not ${flag}`));
      this.#lost = true;
    } else if (length > limits.message) {
      data.reject(PREFIX_SIZE, overLimit(`A gRPC message of ${length} bytes`, limits, "message"));
      data.discard(length, "of a message that is too large");
    } else if (data.available < PREFIX_SIZE + length) data.expected = PREFIX_SIZE + length;
    else {
      const frame = data.take(PREFIX_SIZE + length);
      const message = this.#describe(
        this.input.message(frame.subarray(PREFIX_SIZE), data.parent.offset, frame),
      );
      this.#asRequest(message);
      data.parent.offset = this.#offset;
      if (flag === 1) this.#decompress(message);
      else this.input.next.message(message);
    }
    return true;
  }

  #decompress(message: Message): void {
    const { context, next, stage } = this.input;
    // Without the headers, the first bytes tell.
    const sniffed = () => (["gzip", "zstd"] as const).find((name) => beginsMember(name, message.bytes));
    const decompressor = this.codings.stage(this.#encoding || (sniffed() ?? "deflate"));
    if (decompressor) return decompressor.link(next, context).message(message);
    const error = new DataError(
      "invalid",
      `A message is compressed with "${this.#encoding}", which is unknown`,
    );
    context.out.problem(problemWith(message, stage, error));
  }
}
