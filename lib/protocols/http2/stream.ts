/** What the reader of frames needs of what a stream carries: an HTTP message, or a gRPC call. */

import type { Message, ProtocolError } from "../../engine/stage/message.ts";
import type { HeaderBlock } from "./hpack.ts";

/** Makes messages of one direction of one stream. `headers` and `data` say whether the frame has completed a message. */
export interface StreamReader {
  /** Whether it can be ended when the other direction resets the stream, although more frames may be on their way. */
  readonly canEndEarly: boolean;
  /** Takes a block of headers or trailers. `frames` stands for the frames that carried it. */
  headers(block: HeaderBlock, frames: Message, endsStream: boolean): boolean;
  /** Takes the content of a DATA frame. */
  data(content: Uint8Array, frame: Message, endsStream: boolean): boolean;
  /** Takes a RST_STREAM, with the name of its error. `end` follows. */
  reset(error: string, frame: Message): void;
  /** Some of the stream's frames may be missing. */
  gap(count: number): void;
  /** Gives up all that it holds. `cause` begins the sentence about an unfinished message. */
  end(cause: string, isReset: boolean): void;
}

/** The failure that a RST_STREAM reports. */
export function resetError(code: string): ProtocolError {
  return { code, message: "The stream was reset" };
}
