/**
 * The running form of a pipeline: a chain of links, one for each stage, for one direction of one connection.
 * Everything here is synchronous and free of I/O.
 */

import type { Limits } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Detection, Head, Message, Problem } from "./message.ts";

/** Client to server, or server to client. */
export type Direction = "c2s" | "s2c";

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
  /** Nothing more will come. Gives up what is held, then closes the next link. */
  close(): void;
}

/** Where a pipeline's results go. */
export interface Output {
  /** A finished message. A stage calls this itself for one that later stages should not see, such as a ping. */
  message(message: Message): void;
  problem(problem: Problem): void;
  detected(detection: Detection): void;
}

/** All that a stage may know of the direction that it reads. */
export interface StageContext {
  readonly out: Output;
  readonly limits: Limits;
  /** Undefined for a plain file. */
  readonly direction: Direction | undefined;
  /** The same for all connections to one server, so that what one taught can serve the next. */
  readonly service: string;
  /** Whether the start of the connection was missed, so that the bytes may begin inside a message. */
  readonly midstream: boolean;
  /** The time that records are given. A stage that has held bytes back may set it to theirs while it passes them on. */
  readonly clock: { time: number | undefined };
  /** State that both directions of this connection see, made on first use. */
  shared<T>(key: symbol, make: () => T): T;
  /**
   * Calls back after `ms` of the traffic's own time, which makes a recording decode as it did live. No time
   * passes in a plain file. The result cancels the call, and so does the end of the flow.
   */
  after(ms: number, callback: () => void): () => void;
  /** Counts bytes taken (or, if negative, given up) against the total limit. False means that it is passed. */
  hold(bytes: number): boolean;
}

/** One stage running backwards, for one connection. It throws a UsageError for what it cannot encode. */
export interface Encoder {
  /** A parser is given JSON text. `header` is the user's `--header`, for stages that decode to `header`. */
  encode(bytes: Uint8Array, header: ValueObject | undefined): Uint8Array;
  /** The last bytes of a stream, such as a compressor's trailer. */
  end?(): Uint8Array;
}

/** Where an encoder stands. */
export interface EncoderSetting {
  /** True before the first framer of a stream: all messages then share one compressor, one BOM and so on. */
  streaming: boolean;
  direction: Direction;
}

/** A stage with its arguments applied. All connections share it. */
export interface Stage {
  /** Makes the state for one flow. */
  link(next: Link, context: StageContext): Link;
  /** Whether it cuts a stream into messages. */
  readonly frames: boolean;
  /** Absent if the stage cannot run backwards. */
  readonly encoder?: (setting: EncoderSetting) => Encoder;
}
