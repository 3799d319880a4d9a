/** Sorts the frames of one direction of an HTTP/2 connection into calls. */

import { concat, EMPTY, startsWith, viewOf } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { resync } from "../../stages/framing/resync.ts";
import { Codings } from "../http1/codings.ts";
import { fieldOf } from "../http1/fields.ts";
import { GrpcCall } from "../grpc/call.ts";
import { errorName } from "../grpc/codes.ts";
import { contentOf, FLAGS, type FrameHeader, HEADER_SIZE, PREFACE, readFrameHeader, SHAPE } from "./frame.ts";
import { type HeaderBlock, HpackDecoder } from "./hpack.ts";

/** What both directions of a connection know, by stream. */
interface Connection {
  methods: Map<number, string>;
  /** Each direction's open calls. */
  calls: Set<Map<number, GrpcCall>>;
}

/** A header block whose last frame has not arrived. */
interface OpenBlock {
  first: FrameHeader;
  /** Its frames so far. */
  frames: Message;
  pieces: Uint8Array[];
}

const CONNECTION = Symbol("HTTP/2 connection");

class Http2Reader implements Reader {
  readonly #connection: Connection;
  readonly #calls = new Map<number, GrpcCall>();
  readonly #hpack: HpackDecoder;
  #block: OpenBlock | undefined;
  /** The header of a frame that has partly arrived. */
  #awaited: FrameHeader | undefined;
  #lost: boolean;
  /** Whether the bytes come from a capture, in which they arrive as the packets that were sent. */
  #packets: boolean;

  constructor(readonly input: FrameInput, readonly codings: Codings, readonly allFrames: boolean) {
    this.#connection = input.context.shared(CONNECTION, () => ({ methods: new Map(), calls: new Set() }));
    this.#connection.calls.add(this.#calls);
    this.#hpack = new HpackDecoder(input.context.limits);
    this.#lost = this.#packets = input.context.midstream;
  }

  step(): boolean {
    const { input } = this;
    if (input.data[input.start] === PREFACE[0] && input.offset === 0) {
      const first = input.unread.subarray(0, PREFACE.length);
      if (startsWith(PREFACE, first)) return first.length === PREFACE.length && this.#readPreface();
    }
    if (this.#lost && !resync(input, SHAPE, this.#packets)) return false;
    this.#lost = false;
    const header = readFrameHeader(input.data, input.start);
    if (header === undefined) return false;
    if (header === false) {
      this.#loseFrames(0);
      return true;
    }
    input.expected = HEADER_SIZE + header.length;
    this.#awaited = input.available < input.expected ? header : undefined;
    if (this.#awaited) return false;
    this.#readFrame(header, input.cut(input.expected, 0, 0));
    return true;
  }

  gap(count: number, inStep: boolean): void {
    const awaited = this.#awaited;
    this.#awaited = undefined;
    this.#packets = true;
    if (inStep && awaited?.type === "DATA") return this.#call(awaited.stream).gap(count);
    this.#loseFrames(count);
    this.#lost = !(inStep && awaited);
  }

  end(): void {
    const { input } = this;
    while (input.available > 0 && this.step());
    this.#dropBlock(new DataError("truncated", `${input.source} ended inside a block of headers`));
    for (const call of this.#calls.values()) call.end("The connection ended");
    this.#calls.clear();
    this.#connection.calls.delete(this.#calls);
  }

  #readPreface(): true {
    this.#lost = false;
    this.#housekeeping("PREFACE", 0, this.input.cut(PREFACE.length, 0, 0), EMPTY);
    return true;
  }

  #loseFrames(count: number): void {
    this.#dropBlock(new DataError("truncated", "The rest of a block of headers is lost"));
    this.#hpack.forget();
    for (const call of this.#calls.values()) call.gap(count);
    this.#lost = true;
  }

  #readFrame(header: FrameHeader, frame: Message): void {
    const { type, stream, flags } = header;
    if (this.#block && (type !== "CONTINUATION" || stream !== this.#block.first.stream)) {
      this.#dropBlock(new DataError("invalid", `A block of headers is cut short by a ${type} frame`));
    }
    const content = contentOf(frame.frame, header);
    if (content === undefined) {
      this.#refuse(frame, new DataError("invalid", `A ${type} frame is shorter than its padding`));
      if (type === "DATA") this.#call(stream).gap(0);
      else this.#hpack.forget();
    } else if (type === "DATA") {
      this.#call(stream).data(content, frame);
      if (flags & FLAGS.endStream) this.#endCall(stream, `Stream ${stream} ended`);
    } else if (type === "HEADERS" || type === "PUSH_PROMISE" || type === "CONTINUATION") {
      this.#addToBlock(header, frame, content);
    } else if (type === "RST_STREAM") this.#reset(stream, frame, content);
    else if (type === "GOAWAY") {
      const [lastStream, goaway] = [viewOf(content).getUint32(0), errorName(viewOf(content).getUint32(4))];
      this.#show(frame, `GOAWAY ${goaway}`, { goaway, lastStream }, content.subarray(8));
    } else this.#housekeeping(type, stream, frame, content);
  }

  #addToBlock(header: FrameHeader, frame: Message, content: Uint8Array): void {
    const { limits } = this.input.context;
    if (header.type !== "CONTINUATION") this.#block = { first: header, frames: frame, pieces: [] };
    else if (this.#block) this.#block.frames.wire = this.#block.frames.span += frame.span;
    else return this.#refuse(frame, new DataError("skipped", "Skipped headers whose beginning is lost"));

    const { first, frames, pieces } = this.#block;
    pieces.push(content);
    if (frames.span > limits.header) {
      return this.#dropBlock(overLimit("A block of headers", limits, "header"));
    }
    if (!(header.flags & FLAGS.endHeaders)) return;
    let block: HeaderBlock;
    try {
      block = this.#hpack.decode(concat(pieces));
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return this.#dropBlock(error);
    }
    this.#block = undefined;
    if (first.type === "HEADERS") this.#readHeaders(first, block, frames);
    else this.#housekeeping(first.type, first.stream, frames, concat(pieces));
  }

  #dropBlock(error: DataError): void {
    if (this.#block === undefined) return;
    this.#refuse(this.#block.frames, error);
    this.#block = undefined;
    this.#hpack.forget();
  }

  #readHeaders({ stream, flags }: FrameHeader, block: HeaderBlock, frames: Message): void {
    const { methods } = this.#connection;
    const path = fieldOf(block.fields, ":path");
    if (path !== "") methods.set(stream, path);
    if (methods.size > this.input.context.limits.flows) methods.delete(methods.keys().next().value!);
    const ends = (flags & FLAGS.endStream) !== 0;
    this.#call(stream).headers(block, frames, ends);
    if (!ends) return;
    this.#endCall(stream, `Stream ${stream} ended`);
    if (path === "") methods.delete(stream);
  }

  #reset(stream: number, frame: Message, content: Uint8Array): void {
    const reset = errorName(viewOf(content).getUint32(0));
    // Without an error, a server that has answered only says that the client may stop sending.
    if (reset === "NO_ERROR") this.#housekeeping("RST_STREAM", stream, frame, content);
    else this.input.context.out.message(this.#call(stream).describe(frame, { reset }, `reset: ${reset}`));
    for (const calls of this.#connection.calls) {
      if (calls !== this.#calls && !calls.get(stream)?.idle) continue;
      calls.get(stream)?.end(`Stream ${stream} was reset`);
      calls.delete(stream);
    }
  }

  #call(stream: number): GrpcCall {
    const { limits } = this.input.context;
    let call = this.#calls.get(stream);
    if (call) return call;
    if (this.#calls.size >= limits.flows) {
      const { message } = overLimit("The number of open streams", limits, "flows");
      this.#endCall(this.#calls.keys().next().value!, `${message}, so the oldest was dropped`);
    }
    call = new GrpcCall(this.input, this.codings, stream, this.#connection.methods.get(stream));
    this.#calls.set(stream, call);
    return call;
  }

  #endCall(stream: number, cause: string): void {
    this.#calls.get(stream)?.end(cause);
    this.#calls.delete(stream);
  }

  #housekeeping(type: string, stream: number, frame: Message, content: Uint8Array): void {
    if (this.allFrames) {
      this.#show(frame, stream > 0 ? `${type} #${stream}` : type, { frame: type, stream }, content);
    }
  }

  #show(frame: Message, title: string, fields: ValueObject, content: Uint8Array): void {
    frame.bytes = content;
    frame.summary = title;
    frame.addHeader(fields);
    this.input.context.out.message(frame);
  }

  #refuse(frame: Message, error: DataError): void {
    this.input.context.out.problem(problemWith(frame, this.input.stage, error));
  }
}

/** Cuts an HTTP/2 connection into gRPC messages. With `allFrames` it also shows the frames that keep it going. */
export function grpcStage(allFrames: boolean, setup: Setup): Stage {
  const codings = new Codings(setup);
  return framer("grpc", { read: (input) => new Http2Reader(input, codings, allFrames) });
}
