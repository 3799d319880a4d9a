/** Sorts the frames of one direction of an HTTP/2 connection into streams. */

import { concat, startsWith, viewOf } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import type { Store } from "../../engine/stage/state_budget.ts";
import { resync } from "../../stages/framing/resync.ts";
import { fieldOf } from "../http1/fields.ts";
import { errorName, frameFields } from "./control.ts";
import {
  contentOf,
  FLAGS,
  HEADER_BYTES,
  type Http2FrameHeader,
  PREFACE,
  readFrameHeader,
  SHAPE,
  uint31,
} from "./frame.ts";
import { BlockReader } from "./header_blocks.ts";
import type { HeaderBlock } from "./hpack.ts";
import { OpenStreams } from "./open_streams.ts";
import { Http2State, type Http2Stream } from "./state.ts";
import type { StreamReader } from "./stream.ts";

/** How a connection's frames are read. */
export interface Http2Options {
  openStream(stream: Http2Stream): StreamReader;
  /**
   * Which frames that complete no message are shown. `control` are the preface and those that only keep the
   * connection going, each with its payload. With `all`, every frame gives a record.
   */
  frames: "none" | "control" | "all";
}

class Http2Reader implements Reader {
  readonly stores: readonly Store[];
  readonly #streams: OpenStreams;
  readonly #blocks: BlockReader;
  /** Where a preface would stand. */
  readonly #firstOffset: number;
  /** The header of a frame that has partly arrived. */
  #partial: Http2FrameHeader | undefined;
  #lost: boolean;
  /** Whether the bytes come from a capture, in which they arrive as the packets that were sent. */
  #isPacketized: boolean;

  constructor(readonly input: FrameInput, readonly state: Http2State, readonly options: Http2Options) {
    this.#streams = new OpenStreams(input.context);
    state.directions.add(this.#streams);
    this.#blocks = new BlockReader(input);
    this.stores = [this.#blocks.hpack];
    this.#firstOffset = input.offset;
    this.#lost = this.#isPacketized = input.context.midstream;
  }

  step(): boolean {
    const { input } = this;
    if (input.data[input.start] === PREFACE[0] && input.offset === this.#firstOffset) {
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
    input.expected = HEADER_BYTES + header.length;
    this.#partial = input.available < input.expected ? header : undefined;
    if (this.#partial) return false;
    this.#readFrame(header, input.cut(input.expected, 0, 0));
    this.#dropStreamsOverLimit();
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
    this.#blocks.drop(new DataError("truncated", `${this.input.source} ended inside a block of headers`));
    for (const id of this.#streams.ids()) this.#streams.end(id, "The connection ended");
    this.state.directions.delete(this.#streams);
  }

  #readPreface(): true {
    this.#lost = false;
    const preface = this.input.cut(PREFACE.length, 0, 0);
    if (this.options.frames === "control") this.#show(preface, "PREFACE", { frame: "PREFACE", stream: 0 });
    return true;
  }

  #loseFrames(count: number): void {
    this.#blocks.drop(new DataError("truncated", "The rest of a block of headers is lost"));
    for (const id of this.#streams.ids()) this.#streams.get(id)!.gap(count);
    this.#lost = true;
  }

  #readFrame(header: Http2FrameHeader, frame: Message): void {
    const { type, stream, flags } = header;
    this.#blocks.see(header);
    const content = contentOf(frame.frame, header);
    if (content === undefined) {
      const error = new DataError("invalid", `A ${type} frame is shorter than its padding`);
      this.input.context.out.problem(problemWith(frame, this.input.stage, error));
      if (type === "DATA") this.#stream(stream).gap(0);
      else this.#blocks.drop(error);
    } else if (type === "DATA") {
      const ends = (flags & FLAGS.endStream) !== 0;
      const isShown = this.#stream(stream).data(content, frame, ends);
      if (!isShown) this.#showPart(header, frame, { length: content.length });
      if (ends) this.#endStream(stream, `Stream ${stream} ended`);
    } else if (type === "HEADERS" || type === "PUSH_PROMISE" || type === "CONTINUATION") {
      this.#addToBlock(header, frame, content);
    } else if (type === "RST_STREAM") this.#reset(header, frame, content);
    else if (type === "GOAWAY") this.#showGoaway(frame, content);
    else this.#showControl(header, frame, content);
  }

  #addToBlock(header: Http2FrameHeader, frame: Message, content: Uint8Array): void {
    const added = this.#blocks.add(header, frame, content);
    if (added === "held") this.#showPart(header, frame, {});
    if (typeof added === "string") return;
    const { first, frames, pieces, block } = added;
    if (first.type === "PUSH_PROMISE") {
      const promised = uint31(frames.frame, HEADER_BYTES + (first.flags & FLAGS.padded ? 1 : 0));
      // The frames before its last have had records of their own.
      const shown = this.options.frames === "all" ? { header, frame } : { header: first, frame: frames };
      return this.#showControl(shown.header, shown.frame, concat(pieces), { promised, block: block.fields });
    }
    const { stream, flags } = first;
    const ends = (flags & FLAGS.endStream) !== 0;
    this.#noteRequest(stream, block);
    const isShown = this.#stream(stream).headers(block, frames, ends);
    this.#streams.hold(stream, block.size);
    if (!isShown) this.#showPart(header, frame, { block: block.fields });
    if (ends) this.#endStream(stream, `Stream ${stream} ended`);
    if (ends && !(":method" in block.fields || ":path" in block.fields)) this.state.requests.take(stream);
  }

  #noteRequest(stream: number, { fields }: HeaderBlock): void {
    const { requests } = this.state;
    const path = fieldOf(fields, ":path");
    const isConnect = fields[":method"] === "CONNECT";
    if (path === "" && !isConnect) return;
    const tunnel = !isConnect ? undefined : fields[":protocol"] === "websocket" ? "websocket" : "tunnel";
    requests.set(stream, { path, tunnel }, path.length);
  }

  #reset(header: Http2FrameHeader, frame: Message, content: Uint8Array): void {
    const { stream } = header;
    const reset = errorName(viewOf(content).getUint32(0));
    // Without an error, a server that has answered only says that the client may stop sending.
    if (reset === "NO_ERROR") this.#showControl(header, frame, content);
    else this.#stream(stream).reset(reset, frame);
    for (const streams of this.state.directions) {
      if (streams !== this.#streams && !streams.get(stream)?.canEndEarly) continue;
      streams.end(stream, `Stream ${stream} was reset`, true);
    }
  }

  #stream(id: number): StreamReader {
    const { input, state } = this;
    const { limits } = input.context;
    let stream = this.#streams.get(id);
    if (stream) return stream;
    if (this.#streams.size >= limits.flows) {
      const { message } = overLimit("The number of open streams", limits, "flows");
      this.#endStream(this.#streams.oldestId, `${message}, so the oldest was dropped`);
    }
    stream = this.options.openStream({ input, state, id });
    this.#streams.add(id, stream);
    return stream;
  }

  /** Ends the oldest streams while there are more than memory is allowed for. */
  #dropStreamsOverLimit(): void {
    const { context } = this.input;
    while (this.#streams.hasGrown && this.#streams.size > 0 && !context.hold(0)) {
      const { message } = overLimit("The total of unfinished messages", context.limits, "buffered");
      this.#endStream(this.#streams.oldestId, `${message}, so the oldest stream was dropped`);
    }
    this.#streams.hasGrown = false;
  }

  #endStream(id: number, cause: string): void {
    this.#streams.end(id, cause);
    if (this.input.context.direction === "s2c") this.state.requests.take(id);
  }

  #showGoaway(frame: Message, content: Uint8Array): void {
    const goaway = errorName(viewOf(content).getUint32(4));
    frame.bytes = content.subarray(8);
    if (goaway !== "NO_ERROR") frame.error = { code: goaway, message: "The connection was given up" };
    this.#show(frame, `GOAWAY ${goaway}`, { goaway, lastStream: uint31(content, 0) });
  }

  #showControl(header: Http2FrameHeader, frame: Message, content: Uint8Array, fields?: ValueObject): void {
    if (this.options.frames === "control") frame.bytes = content;
    if (this.options.frames !== "none") this.#showFrame(header, frame, fields);
  }

  /** Shows a frame whose content is in a later message. */
  #showPart(header: Http2FrameHeader, frame: Message, fields: ValueObject): void {
    if (this.options.frames === "all") this.#showFrame(header, frame, fields);
  }

  #showFrame(header: Http2FrameHeader, frame: Message, fields?: ValueObject): void {
    const { type, stream } = header;
    // With `control` the user has asked to see these frames, so `pretty` is not to shorten them.
    if (this.options.frames === "all") frame.display = "routine";
    const summary = stream > 0 ? `${type} #${stream}` : type;
    this.#show(frame, summary, { frame: type, stream, ...frameFields(frame.frame, header), ...fields });
  }

  #show(frame: Message, summary: string, fields: ValueObject): void {
    frame.summary = summary;
    frame.addHeader(fields);
    this.input.context.out.message(frame);
  }
}

/** HTTP/2 as a stage with this name. */
export function frameStage(name: string, options: Http2Options): Stage {
  return protocolStage({
    name,
    state: Http2State,
    read: (input, { state }) => new Http2Reader(input, state, options),
  });
}
