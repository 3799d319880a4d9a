/** Sorts the frames of one direction of an HTTP/2 connection into streams. */

import { concat, EMPTY, startsWith, viewOf } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import type { Protocol } from "../../engine/stage/protocol.ts";
import { resync } from "../../stages/framing/resync.ts";
import { fieldOf } from "../http1/fields.ts";
import {
  contentOf,
  errorName,
  FLAGS,
  HEADER_SIZE,
  type Http2FrameHeader,
  PREFACE,
  readFrameHeader,
  SHAPE,
} from "./frame.ts";
import { type HeaderBlock, HpackDecoder } from "./hpack.ts";
import type { OpenStream, StreamReader } from "./stream.ts";

/** What both directions of an HTTP/2 connection know. */
class Http2State {
  /** The path of each stream's request. */
  readonly paths = new Map<number, string>();
  /** The open streams of each direction. */
  readonly directions = new Set<Map<number, StreamReader>>();
}

/** How a connection's frames are read. */
export interface Http2Options {
  openStream: OpenStream;
  /** Whether to show the frames that only keep the connection going, such as SETTINGS and PING. */
  showControlFrames: boolean;
}

/** A header block whose last frame has not arrived. */
interface OpenBlock {
  first: Http2FrameHeader;
  /** Its frames so far. */
  frames: Message;
  pieces: Uint8Array[];
}

class Http2Reader implements Reader {
  readonly #state: Http2State;
  readonly #streams = new Map<number, StreamReader>();
  readonly #hpack: HpackDecoder;
  #block: OpenBlock | undefined;
  /** The header of a frame that has partly arrived. */
  #partial: Http2FrameHeader | undefined;
  #lost: boolean;
  /** Whether the bytes come from a capture, in which they arrive as the packets that were sent. */
  #isPacketized: boolean;

  constructor(readonly input: FrameInput, state: Http2State, readonly options: Http2Options) {
    this.#state = state;
    state.directions.add(this.#streams);
    this.#hpack = new HpackDecoder(input.context.limits);
    this.#lost = this.#isPacketized = input.context.midstream;
  }

  step(): boolean {
    const { input } = this;
    if (input.data[input.start] === PREFACE[0] && input.offset === 0) {
      const first = input.unread.subarray(0, PREFACE.length);
      if (startsWith(PREFACE, first)) return first.length === PREFACE.length && this.#readPreface();
    }
    if (this.#lost && !resync(input, SHAPE, this.#isPacketized)) return false;
    this.#lost = false;
    const header = readFrameHeader(input.data, input.start);
    if (header === undefined) return false;
    if (header === false) {
      this.#loseFrames(0);
      return true;
    }
    input.expected = HEADER_SIZE + header.length;
    this.#partial = input.available < input.expected ? header : undefined;
    if (this.#partial) return false;
    this.#readFrame(header, input.cut(input.expected, 0, 0));
    return true;
  }

  gap(count: number, inStep: boolean): void {
    const partial = this.#partial;
    this.#partial = undefined;
    this.#isPacketized = true;
    if (inStep && partial?.type === "DATA") return this.#stream(partial.stream).gap(count);
    this.#loseFrames(count);
    this.#lost = !(inStep && partial);
  }

  end(): void {
    const { input } = this;
    this.#dropBlock(new DataError("truncated", `${input.source} ended inside a block of headers`));
    for (const stream of this.#streams.values()) stream.end("The connection ended");
    this.#streams.clear();
    this.#state.directions.delete(this.#streams);
  }

  #readPreface(): true {
    this.#lost = false;
    this.#showControl("PREFACE", 0, this.input.cut(PREFACE.length, 0, 0), EMPTY);
    return true;
  }

  #loseFrames(count: number): void {
    this.#dropBlock(new DataError("truncated", "The rest of a block of headers is lost"));
    this.#hpack.forget();
    for (const stream of this.#streams.values()) stream.gap(count);
    this.#lost = true;
  }

  #readFrame(header: Http2FrameHeader, frame: Message): void {
    const { type, stream, flags } = header;
    if (this.#block && (type !== "CONTINUATION" || stream !== this.#block.first.stream)) {
      this.#dropBlock(new DataError("invalid", `A block of headers is cut short by a ${type} frame`));
    }
    const content = contentOf(frame.frame, header);
    if (content === undefined) {
      this.#reject(frame, new DataError("invalid", `A ${type} frame is shorter than its padding`));
      if (type === "DATA") this.#stream(stream).gap(0);
      else this.#hpack.forget();
    } else if (type === "DATA") {
      this.#stream(stream).data(content, frame);
      if (flags & FLAGS.endStream) this.#endStream(stream, `Stream ${stream} ended`);
    } else if (type === "HEADERS" || type === "PUSH_PROMISE" || type === "CONTINUATION") {
      this.#addToBlock(header, frame, content);
    } else if (type === "RST_STREAM") this.#reset(stream, frame, content);
    else if (type === "GOAWAY") {
      const [lastStream, goaway] = [viewOf(content).getUint32(0), errorName(viewOf(content).getUint32(4))];
      this.#show(frame, `GOAWAY ${goaway}`, { goaway, lastStream }, content.subarray(8));
    } else this.#showControl(type, stream, frame, content);
  }

  #addToBlock(header: Http2FrameHeader, frame: Message, content: Uint8Array): void {
    const { limits } = this.input.context;
    if (header.type !== "CONTINUATION") this.#block = { first: header, frames: frame, pieces: [] };
    else if (this.#block) this.#block.frames.wire = this.#block.frames.span += frame.span;
    else return this.#reject(frame, new DataError("skipped", "Skipped headers whose beginning is lost"));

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
    else this.#showControl(first.type, first.stream, frames, concat(pieces));
  }

  #dropBlock(error: DataError): void {
    if (this.#block === undefined) return;
    this.#reject(this.#block.frames, error);
    this.#block = undefined;
    this.#hpack.forget();
  }

  #readHeaders({ stream, flags }: Http2FrameHeader, block: HeaderBlock, frames: Message): void {
    const { paths } = this.#state;
    const path = fieldOf(block.fields, ":path");
    if (path !== "") paths.set(stream, path);
    if (paths.size > this.input.context.limits.flows) paths.delete(paths.keys().next().value!);
    const ends = (flags & FLAGS.endStream) !== 0;
    this.#stream(stream).headers(block, frames, ends);
    if (!ends) return;
    this.#endStream(stream, `Stream ${stream} ended`);
    if (path === "") paths.delete(stream);
  }

  #reset(stream: number, frame: Message, content: Uint8Array): void {
    const reset = errorName(viewOf(content).getUint32(0));
    // Without an error, a server that has answered only says that the client may stop sending.
    if (reset === "NO_ERROR") this.#showControl("RST_STREAM", stream, frame, content);
    else this.#stream(stream).reset(reset, frame);
    // The other direction's frames may still be on their way, so its stream stays open if it is inside a message.
    for (const streams of this.#state.directions) {
      if (streams !== this.#streams && !streams.get(stream)?.idle) continue;
      streams.get(stream)?.end(`Stream ${stream} was reset`);
      streams.delete(stream);
    }
  }

  #stream(id: number): StreamReader {
    const { limits } = this.input.context;
    let stream = this.#streams.get(id);
    if (stream) return stream;
    if (this.#streams.size >= limits.flows) {
      const { message } = overLimit("The number of open streams", limits, "flows");
      this.#endStream(this.#streams.keys().next().value!, `${message}, so the oldest was dropped`);
    }
    stream = this.options.openStream(this.input, id, this.#state.paths.get(id));
    this.#streams.set(id, stream);
    return stream;
  }

  #endStream(id: number, cause: string): void {
    this.#streams.get(id)?.end(cause);
    this.#streams.delete(id);
  }

  #showControl(type: string, stream: number, frame: Message, content: Uint8Array): void {
    if (this.options.showControlFrames) {
      this.#show(frame, stream > 0 ? `${type} #${stream}` : type, { frame: type, stream }, content);
    }
  }

  #show(frame: Message, summary: string, fields: ValueObject, content: Uint8Array): void {
    frame.bytes = content;
    frame.summary = summary;
    frame.addHeader(fields);
    this.input.context.out.message(frame);
  }

  #reject(frame: Message, error: DataError): void {
    this.input.context.out.problem(problemWith(frame, this.input.stage, error));
  }
}

/** HTTP/2 as the carrier of the protocol with this name. */
export function http2Protocol(name: string, options: Http2Options): Protocol<Http2State> {
  return { name, state: Http2State, read: (input, { state }) => new Http2Reader(input, state, options) };
}
