/** Finds out whether a stream is a gRPC call or a plain HTTP message, and passes its frames to the reader for that. */

import type { Message } from "../../engine/stage/message.ts";
import { beginsWithMessages } from "../grpc/prefix.ts";
import { fieldOf } from "../http1/fields.ts";
import type { HeaderBlock } from "./hpack.ts";
import type { Http2Stream } from "./state.ts";
import type { StreamReader } from "./stream.ts";

/** The readers to choose from. */
export interface StreamReaders {
  grpc(stream: Http2Stream): StreamReader;
  plain(stream: Http2Stream): StreamReader;
  /** The content types of the streams that `grpc` reads. */
  grpcType: RegExp;
  /** Whether a stream is taken for gRPC unless its headers show otherwise. */
  assumesGrpc: boolean;
}

export class EitherStream implements StreamReader {
  #reader: StreamReader | undefined;
  /** Headers whose content type was first sent before the capture began. They wait for the DATA that will tell. */
  #held: { block: HeaderBlock; frames: Message } | undefined;

  constructor(readonly stream: Http2Stream, readonly readers: StreamReaders) {}

  get canEndEarly(): boolean {
    return this.#reader?.canEndEarly ?? true;
  }

  headers(block: HeaderBlock, frames: Message, ends: boolean): boolean {
    if (this.#reader) return this.#reader.headers(block, frames, ends);
    const isGrpc = this.#isGrpc(block, ends);
    if (isGrpc === undefined && !ends && this.#held === undefined) {
      this.#held = { block, frames };
      return false;
    }
    // Every request of gRPC is a POST, and its headers do not end the stream.
    const isCall = isGrpc ?? (":method" in block.fields ? false : undefined);
    return this.#choose(isCall).headers(block, frames, ends);
  }

  data(content: Uint8Array, frame: Message, ends: boolean): boolean {
    if (this.#reader) return this.#reader.data(content, frame, ends);
    // Without any headers, the frame may be from the middle of a call's message.
    const isGrpc = beginsWithMessages(content, ends) ||
      (this.#held && content.length >= 5 ? false : undefined);
    return this.#choose(isGrpc).data(content, frame, ends);
  }

  reset(error: string, frame: Message): void {
    (this.#reader ?? this.#choose()).reset(error, frame);
  }

  gap(count: number): void {
    (this.#reader ?? this.#choose()).gap(count);
  }

  end(cause: string, isReset: boolean): void {
    (this.#reader ?? this.#choose()).end(cause, isReset);
  }

  /** Undefined if the block does not tell. */
  #isGrpc({ fields, unknown }: HeaderBlock, ends: boolean): boolean | undefined {
    const type = fieldOf(fields, "content-type");
    if (type !== "") return this.readers.grpcType.test(type);
    if ("grpc-status" in fields) return true;
    const opens = ":method" in fields || ":status" in fields || !ends;
    return opens && unknown === 0 ? false : this.readers.assumesGrpc || undefined;
  }

  /** Without evidence of its own, a stream is taken to be like the others of its connection. */
  #choose(isGrpc = this.readers.assumesGrpc || this.stream.state.carriesGrpc): StreamReader {
    const { stream, readers } = this;
    stream.state.carriesGrpc ||= isGrpc;
    const reader = this.#reader = isGrpc ? readers.grpc(stream) : readers.plain(stream);
    if (this.#held) reader.headers(this.#held.block, this.#held.frames, false);
    this.#held = undefined;
    return reader;
  }
}
