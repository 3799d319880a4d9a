/** Joins the frames of each block of headers in one direction, and decodes it. */

import { concat, EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { FLAGS, type Http2FrameHeader } from "./frame.ts";
import { type HeaderBlock, HpackDecoder } from "./hpack.ts";

/** The memory of a piece of a block beyond its bytes, roughly. */
const PIECE_BYTES = 128;

/** A block whose last frame has not arrived. */
interface OpenBlock {
  /** The header of its HEADERS or PUSH_PROMISE. */
  first: Http2FrameHeader;
  /** Stands for its frames so far. Its `frame` is the first. */
  frames: Message;
  pieces: Uint8Array[];
}

export class BlockReader {
  readonly hpack: HpackDecoder;
  #open: OpenBlock | undefined;
  /** What is counted against the limit for the open block. */
  #held = 0;

  constructor(readonly input: FrameInput) {
    this.hpack = new HpackDecoder(input.context.limits);
  }

  /** Notes the next frame of any type. Only a block's own CONTINUATION may come before its end. */
  see({ type, stream }: Http2FrameHeader): void {
    if (this.#open && (type !== "CONTINUATION" || stream !== this.#open.first.stream)) {
      this.drop(new DataError("invalid", `A block of headers is cut short by a ${type} frame`));
    }
  }

  /** Adds a frame's part of a block. Gives the block once it is whole, and otherwise says what became of the frame. */
  add(
    header: Http2FrameHeader,
    frame: Message,
    content: Uint8Array,
  ): OpenBlock & { block: HeaderBlock } | "held" | "rejected" {
    const { limits } = this.input.context;
    if (header.type !== "CONTINUATION") this.#open = { first: header, frames: frame.with(EMPTY), pieces: [] };
    else if (this.#open) this.#open.frames.wire = this.#open.frames.span += frame.span;
    else {
      this.#reject(frame, new DataError("skipped", "Skipped headers whose beginning is lost"));
      return "rejected";
    }
    const open = this.#open;
    open.pieces.push(content);
    try {
      if (open.frames.span > limits.header) throw overLimit("A block of headers", limits, "header");
      if (!(header.flags & FLAGS.endHeaders)) {
        this.#held += frame.span + PIECE_BYTES;
        if (this.input.context.hold(frame.span + PIECE_BYTES)) return "held";
        throw overLimit("The total of unfinished messages", limits, "buffered");
      }
      const block = this.hpack.decode(concat(open.pieces));
      this.#close();
      return { ...open, block };
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      this.drop(error);
      return "rejected";
    }
  }

  /** Reports the unfinished block, if there is one, with this error. Whole blocks may have been lost too. */
  drop(error: DataError): void {
    if (this.#open) this.#reject(this.#open.frames, error);
    this.#close();
    this.hpack.shed();
  }

  #close(): void {
    if (this.#held > 0) this.input.context.hold(-this.#held);
    [this.#open, this.#held] = [undefined, 0];
  }

  #reject(frames: Message, error: DataError): void {
    this.input.context.out.problem(problemWith(frames, this.input.stage, error));
  }
}
