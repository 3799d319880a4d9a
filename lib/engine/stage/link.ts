/**
 * The running form of a pipeline: a chain of links, one for each stage, for one direction of one connection.
 * Everything here is synchronous and free of I/O.
 */

import type { ValueObject } from "../../core/value.ts";
import type { Direction, StageContext } from "./context.ts";
import type { Head, Message } from "./message.ts";

/** Takes the bytes of one message in pieces. */
export interface ByteSink {
  /** The chunk is never changed afterwards, so views of it may be kept. */
  write(chunk: Uint8Array): void;
  /** This many bytes are missing here. The caller has already reported that. */
  gap(count: number): void;
  end(): void;
  /** True once it will only throw further bytes away, so that a decompressor can stop making them. */
  readonly abandoned?: boolean;
}

/** One stage at work. */
export interface Link {
  /** Takes a whole message: a datagram, or a frame that an earlier stage cut. */
  message(message: Message): void;
  /** Takes a message whose bytes are still to come. */
  stream(head: Head): ByteSink;
  /** Hears of a head whose first byte is long in coming, such as the answer to a subscription. `stream` may follow. */
  waiting?(head: Head): void;
  /** Nothing more will come. Gives up what is held, then closes the next link. */
  close(): void;
}

/** One stage running backwards, for one connection. It throws a UsageError for what it cannot encode. */
export interface Encoder {
  /**
   * A parser is given JSON text. `header` is the user's `--header`, for stages that decode to `header`. `request` is
   * the message that this one answers, if it is known.
   */
  encode(bytes: Uint8Array, header: ValueObject | undefined, request?: Message): Uint8Array;
  /** The last bytes of a stream, such as a compressor's trailer. */
  end?(): Uint8Array;
}

/** Where an encoder stands. */
export interface EncoderSetting {
  /** True before the first framer of a stream: all messages then share one compressor, one BOM and so on. */
  streaming: boolean;
  /** True for the first framer of a stream, whose frames must show where they end. A datagram needs no such help. */
  cutsStream?: boolean;
  direction: Direction;
}

/** A stage with its arguments applied. All connections share it. */
export interface Stage {
  /** Makes the state for one direction of a connection. */
  link(next: Link, context: StageContext): Link;
  /** Whether it cuts a stream into messages. */
  readonly frames: boolean;
  /** For a parser that takes each message's type from its remote method: the methods, by path. */
  readonly methods?: ReadonlyMap<string, { clientStreams: boolean; serverStreams: boolean }>;
  /** For a stage whose code comes on first use: begins loading that, and gives undefined once it is there. */
  load?(): Promise<unknown> | undefined;
  /** Absent if the stage cannot run backwards. */
  readonly encoder?: (setting: EncoderSetting) => Encoder;
}
