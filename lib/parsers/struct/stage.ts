/** What `struct` and `unpack` share: their place in a pipeline, and cutting a stream into records. */

import { DataError, UsageError } from "../../core/errors.ts";
import { jsonToEncode } from "../../core/json.ts";
import type { ValueObject } from "../../core/value.ts";
import { type FrameInput, framer } from "../../stage/framer.ts";
import type { Reader } from "../../stage/input.ts";
import type { Encoder, Stage } from "../../stage/link.ts";
import { type Message, problemWith } from "../../stage/message.ts";
import { transform } from "../../stage/transform.ts";
import { describeSize } from "./mismatch.ts";
import type { Type } from "./types.ts";
import { Walk } from "./walk.ts";

/** A declaration at work on whole messages. */
export interface Codec {
  /** What one record takes up. */
  type: Type;
  /** The field, if any, whose bytes go on to the next stage. */
  body?: string;
  /** Sets the value; or, if more stages follow, the header and the bytes that are left. Throws a DataError. */
  apply(message: Message): void;
  /** The bytes of a value. */
  build(value: unknown): Uint8Array;
  /** The bytes of a header and the body that follows it. */
  buildAround(header: ValueObject, body: Uint8Array): Uint8Array;
}

/** Cuts records that stand back to back. */
class RecordReader implements Reader {
  /** The record in progress, if its size depends on its data. */
  #current: { walk: Walk; steps: Iterator<number, void> } | undefined;

  constructor(readonly input: FrameInput, readonly codec: Codec) {}

  step(): boolean {
    const { input, codec } = this;
    const size = codec.type.size ?? this.#measure();
    if (size === undefined) return false;
    if (size === 0) return true;
    if (input.available < size) {
      input.expected = size;
      return false;
    }
    const message = input.cut(size);
    try {
      codec.apply(message);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      input.flow.out.problem(problemWith(message, input.stage, error));
      return true;
    }
    input.next.message(message);
    return true;
  }

  end(): void {
    const { input } = this;
    if (this.#current === undefined) return;
    const { at: expected, exact } = this.#finishWalk();
    const received = input.available;
    const sizes = `expected ${describeSize({ size: expected, exact })}, got ${received}`;
    input.reject(received, new DataError("truncated", `${input.source} ended inside a frame: ${sizes}`), {
      expected,
      received,
    });
  }

  gap(_count: number, inStep: boolean): void {
    const { input, codec: { type: { size } } } = this;
    this.#current = undefined;
    if (size !== undefined) {
      input.discard((size - input.offset % size) % size, "of a frame whose beginning is lost");
    } else if (!inStep) input.discard(Infinity, "after a gap, in which no frame can be found");
  }

  /** Follows the unfinished record as far as its bytes say, to learn its size. */
  #finishWalk(): Pick<Walk, "at" | "exact"> {
    const { walk, steps } = this.#current!;
    walk.bytes = this.input.unread;
    try {
      while (!steps.next().done);
      return walk;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return { at: walk.needed, exact: false };
    }
  }

  /** The size of the next record; undefined if more bytes are needed, and 0 if the stream was given up. */
  #measure(): number | undefined {
    const { input } = this;
    if (this.#current === undefined) {
      const walk = new Walk(input.unread, input.flow.limits, undefined, this.codec.body);
      this.#current = { walk, steps: walk.steps(this.codec.type) };
    }
    const { walk, steps } = this.#current;
    if (input.available < walk.needed) return undefined;
    walk.bytes = input.unread;
    try {
      if (!steps.next().done) return undefined;
      if (walk.at === 0) {
        throw new DataError("invalid", "This record has no bytes, so it would repeat for ever");
      }
      this.#current = undefined;
      return walk.at;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      this.#current = undefined;
      input.reject(Math.max(walk.needed, 1), error);
      input.discard(Infinity, "after a record whose end is unknown");
      return 0;
    }
  }
}

/** The stage for a codec. `last` says that no stage follows it. */
export function codecStage(
  name: string,
  codec: Codec,
  { repeat, last }: { repeat: boolean; last: boolean },
): Stage {
  const encoder = (): Encoder => ({
    encode(bytes, header) {
      const value = last ? jsonToEncode(name, bytes) : undefined;
      try {
        return last ? codec.build(value) : codec.buildAround(header ?? {}, bytes);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        throw new UsageError(`${name}: ${error.message}${last ? "" : " (its fields come from --header)"}`);
      }
    },
  });
  if (!repeat) return transform(name, { apply: (message) => codec.apply(message), encoder });
  if (codec.type.size === 0) throw new UsageError(`${name}: a record of no bytes cannot repeat`);
  return framer(name, { read: (input) => new RecordReader(input, codec), encoder });
}
