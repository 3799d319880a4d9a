/** What HTTP/2 needs of the protocol that it carries, such as gRPC. */

import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { HeaderBlock } from "./hpack.ts";

/** Makes messages of one direction of one stream. */
export interface StreamReader {
  /** Whether it holds nothing that is still to be shown. */
  readonly idle: boolean;
  /** Takes a block of headers or trailers. `frames` stands for the frames that carried it. */
  headers(block: HeaderBlock, frames: Message, endsStream: boolean): void;
  /** Takes the content of a DATA frame. */
  data(content: Uint8Array, frame: Message): void;
  /** Takes a RST_STREAM, with the name of its error. `end` follows. */
  reset(error: string, frame: Message): void;
  /** Some of the stream's frames may be missing. */
  gap(count: number): void;
  /** Gives up all that it holds. `cause` begins the sentence about an unfinished message. */
  end(cause: string): void;
}

/** Makes the reader for a stream. `path` is that of its request, if that was seen. */
export type OpenStream = (input: FrameInput, stream: number, path: string | undefined) => StreamReader;
