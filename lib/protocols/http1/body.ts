/** A body that goes on down the pipeline as it arrives. */

import { EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { extendHead } from "../../engine/stage/gather.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import { Head } from "../../engine/stage/message.ts";

/** Reads the bytes of one message from the input, keeping its head up to date. */
export class Body {
  #sink: ByteSink | undefined;

  /** `open` is called at the first byte of content, and `ended` once the message is over. */
  constructor(
    readonly input: FrameInput,
    readonly head: Head,
    readonly open: (head: Head) => ByteSink,
    readonly ended: () => void,
  ) {}

  /** Reads bytes that are part of the message, but not of its content. */
  framing(length: number): Uint8Array {
    const { input, head } = this;
    const bytes = input.take(length);
    extendHead(head, bytes);
    // Inside another stage's frame, that one is the outermost.
    if (!(input.parent instanceof Head)) head.wire = input.parent.wire;
    return bytes;
  }

  /** Reads content and passes it on. */
  content(length: number): void {
    const bytes = this.framing(length);
    (this.#sink ??= this.open(this.head)).write(bytes);
  }

  gap(count: number): void {
    (this.#sink ??= this.open(this.head)).gap(count);
  }

  end(): void {
    if (this.#sink) this.#sink.end();
    else this.input.context.out.message(this.head.with(EMPTY));
    this.ended();
  }
}

/** Reports that the stream ended inside a body. The problem covers whatever is unread. */
export function rejectShortBody(input: FrameInput, expected: number, received: number): void {
  const message = `${input.source} ended inside a body: expected ${expected} bytes, got ${received}`;
  input.reject(input.available, new DataError("truncated", message), { expected, received });
}

/** Reads a body of `length` bytes, or with Infinity one that runs to the close. */
export function readSizedBody(body: Body, length: number): Reader {
  const { input } = body;
  let left = length;
  return {
    step() {
      const size = Math.min(left, input.available);
      body.content(size);
      left -= size;
      if (left === 0) body.end();
      return true;
    },
    gap(count) {
      body.gap(count);
      if (length === Infinity) return;
      body.end();
      input.discard(Math.max(left - count, 0), "of a body that has a gap");
    },
    end() {
      body.end();
      if (length !== Infinity) rejectShortBody(input, length, length - left);
    },
  };
}
