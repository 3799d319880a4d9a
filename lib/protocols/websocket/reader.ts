/** Cuts one direction of a WebSocket connection into messages. */

import { EMPTY, lenientText, spacedHex, strictText } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { extendHead, gather } from "../../engine/stage/gather.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { ByteSink, Stage } from "../../engine/stage/link.ts";
import { type Head, layerAdder, type Message, problemWith } from "../../engine/stage/message.ts";
import { protocolStage, Stateless } from "../../engine/stage/protocol.ts";
import { type FrameShape, resync } from "../../stages/framing/resync.ts";
import { MessageInflater } from "./deflate.ts";
import { isControl, payloadOf, readFrameHeader, type WebSocketFrameHeader } from "./frame.ts";

/** To resynchronise, only a small frame that is a whole message counts. */
const SHAPE: FrameShape = {
  lengthAt(bytes, at) {
    const header = readFrameHeader(bytes, at);
    if (typeof header !== "object") return header === undefined ? undefined : 0;
    const { final, opcode, size, length } = header;
    return final && opcode !== "continuation" && length <= 2 ** 20 ? size + length : 0;
  },
  enough: 3,
  reason: "outside any WebSocket frame",
};

/** A message whose last frame has not arrived. */
interface Fragmented {
  head: Head;
  sink: ByteSink;
  frames: number;
  /** The payload so far. */
  size: number;
}

const LOST = "of a message whose beginning is lost";

const addDeflate = layerAdder("deflate");

class FrameReader implements Reader {
  readonly #inflater: MessageInflater;
  /** What is counted against the limit for the inflater. */
  #held = 0;
  #fragmented: Fragmented | undefined;
  /** Whether the header of a frame has arrived, but not all of its payload. */
  #inFrame = false;
  #lost: boolean;
  /** Whether the bytes come from a capture, in which they arrive as the packets that were sent. */
  #isPacketized: boolean;

  constructor(readonly input: FrameInput) {
    this.#inflater = new MessageInflater(input.context.limits);
    // After a handshake we are in step, even if the connection's own beginning was missed.
    this.#lost = this.#isPacketized = input.context.midstream && input.root && input.offset === 0;
  }

  step(): boolean {
    const { input } = this;
    const { limits } = input.context;
    if (this.#lost && !resync(input, SHAPE, this.#isPacketized)) return false;
    this.#lost = false;
    const header = readFrameHeader(input.data, input.start);
    if (header === undefined) return false;
    if (typeof header === "string") {
      const found = spacedHex(input.unread.subarray(0, 2));
      input.reject(1, new DataError("invalid", `Not a WebSocket frame (${found}): ${header}`));
      this.#inflater.forget();
      return this.#lost = true;
    }
    if (input.available < header.size) return false;
    if (header.length > limits.message) {
      this.#abandon("The next frame is too large");
      this.#inflater.forget();
      input.reject(header.size, overLimit(`A frame of ${header.length} bytes`, limits, "message"));
      input.discard(header.length, "of a frame that is too large");
      return true;
    }
    input.expected = header.size + header.length;
    this.#inFrame = input.available < input.expected;
    if (this.#inFrame) return false;
    this.#readFrame(header, input.expected);
    if (!this.#countHistory()) this.#dropHistory();
    return true;
  }

  gap(_count: number, inStep: boolean): void {
    this.#abandon("A gap came");
    this.#inflater.forget();
    this.#lost = !(inStep && this.#inFrame);
    this.#inFrame = false;
    this.#isPacketized = true;
  }

  end(): void {
    this.#abandon(`${this.input.source} ended`);
    this.#inflater.forget();
    this.#countHistory();
  }

  /** False means that it has grown past the limit. */
  #countHistory(): boolean {
    const change = this.#inflater.heldBytes - this.#held;
    this.#held += change;
    return change === 0 || this.input.context.hold(change) || change < 0;
  }

  #dropHistory(): void {
    const { input } = this;
    this.#inflater.forget();
    this.#countHistory();
    const what = "With the window of these compressed messages, what all connections hold";
    input.report(overLimit(what, input.context.limits, "buffered"), {
      offset: input.offset,
      size: 0,
      bytes: EMPTY,
    });
  }

  #readFrame(header: WebSocketFrameHeader, length: number): void {
    const { input } = this;
    const { opcode, final } = header;
    if (opcode === "continuation") {
      if (this.#fragmented) this.#addFragment(this.#fragmented, header, length);
      else input.skip(length, LOST);
      return;
    }
    if (!isControl(opcode)) this.#abandon("Another message began");
    if (!final) return this.#addFragment(this.#beginFragments(header), header, length);
    const message = input.cut(length);
    message.bytes = payloadOf(message.frame, header);
    if (isControl(opcode)) input.context.out.message(describeControl(message, header));
    else this.#deliver(message, header);
  }

  #beginFragments(first: WebSocketFrameHeader): Fragmented {
    const { input } = this;
    const head = input.head(input.offset);
    const sink = gather(input.stage, head, input.context, (message) => {
      // An abandoned message is ended too, so that its memory is given back.
      if (this.#fragmented === undefined) return;
      message.addHeader({ fragments: this.#fragmented.frames });
      this.#deliver(message, first);
    });
    return this.#fragmented = { head, sink, frames: 0, size: 0 };
  }

  #addFragment(fragmented: Fragmented, header: WebSocketFrameHeader, length: number): void {
    const excess = this.#excess(fragmented.size += header.length, header.length);
    if (excess) {
      this.#giveUp(excess);
      return this.input.skip(length, LOST);
    }
    const frame = this.input.take(length);
    extendHead(fragmented.head, frame);
    fragmented.sink.write(payloadOf(frame, header));
    fragmented.frames++;
    if (!header.final) return;
    fragmented.sink.end();
    this.#fragmented = undefined;
  }

  /** The limit that a message would pass by growing to `size`. Left to `gather`, its frames' headers would be lost. */
  #excess(size: number, growth: number): DataError | undefined {
    const { context } = this.input;
    if (size > context.limits.message) {
      return overLimit(`A message of ${size} bytes or more`, context.limits, "message");
    }
    const fits = context.hold(growth);
    context.hold(-growth);
    return fits ? undefined : overLimit("The total of unfinished messages", context.limits, "buffered");
  }

  #abandon(cause: string): void {
    if (this.#fragmented === undefined) return;
    const fragments = count(this.#fragmented.frames, "fragment");
    this.#giveUp(new DataError("truncated", `${cause} after ${fragments} of a message`));
  }

  /** Reports all the fragments so far as one problem. */
  #giveUp(error: DataError): void {
    const { head, sink } = this.#fragmented!;
    this.#fragmented = undefined;
    sink.end();
    this.#inflater.forget();
    this.#reject(head, error);
  }

  #deliver(message: Message, { opcode, compressed }: WebSocketFrameHeader): void {
    if (compressed) {
      try {
        message.bytes = this.#inflater.inflate(message.bytes);
      } catch (error) {
        if (!(error instanceof DataError)) throw error;
        return this.#reject(message, error);
      }
      message.layers = addDeflate(message.layers);
    }
    if (opcode === "text" && (message.value = strictText(message.bytes)) === undefined) {
      return this.#reject(message, new DataError("invalid", "A text message is not valid UTF-8"));
    }
    message.header = { opcode, ...message.header };
    this.input.next.message(message);
  }

  #reject(message: Message, error: DataError): void {
    this.input.context.out.problem(problemWith(message, this.input.stage, error));
  }
}

function describeControl(message: Message, { opcode }: WebSocketFrameHeader): Message {
  const { bytes } = message;
  message.summary = opcode;
  message.addHeader({ opcode });
  if (opcode === "close" && bytes.length >= 2) {
    const [code, reason] = [bytes[0] << 8 | bytes[1], lenientText(bytes.subarray(2))];
    message.summary = `close ${code}`;
    message.addHeader({ code, reason });
    message.bytes = bytes.subarray(2);
  }
  return message;
}

/** Cuts a stream of frames, with no handshake before them, into messages. */
export function frameStage(): Stage {
  return protocolStage({ name: "websocket", state: Stateless, read: (input) => new FrameReader(input) });
}
