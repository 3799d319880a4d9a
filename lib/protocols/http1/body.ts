/** A body that goes on down the pipeline as it arrives. */

import { EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { StageContext } from "../../engine/stage/context.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { extendHead, gather } from "../../engine/stage/gather.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { ByteSink, Link } from "../../engine/stage/link.ts";
import { Head } from "../../engine/stage/message.ts";
import type { Codings } from "./codings.ts";
import { fieldOf } from "./fields.ts";

/** These types go on whole at any length. They are one document, although their stages could cut a stream of them. */
const ONE_DOCUMENT = /^(image\/(png|jpeg)|application\/(x-|vnd\.)?(msgpack|cbor))$/i;

/** If no byte of a body has come this long after its headers, the next stage is told that they are waiting. */
const WAITING_MS = 1000;

/** The link that undoes the codings of a body with these headers, in front of `next`. */
export function bodyLink(headers: ValueObject, codings: Codings, context: StageContext, next: Link): Link {
  const link = chain(codings.undoing(headers), context, next);
  if (!ONE_DOCUMENT.test(fieldOf(headers, "content-type"))) return link;
  return {
    message: (message) => link.message(message),
    stream: (head) => gather("http", head, context, (whole) => link.message(whole)),
    close: () => link.close(),
  };
}

/** Tells `next` if the body of this head is long in coming. The result cancels that. */
export function watchForBody(head: Head, context: StageContext, next: Link): (() => void) | undefined {
  return next.waiting && context.after(WAITING_MS, () => next.waiting!(head));
}

/** Reads the bytes of one message from the input, keeping its head up to date. */
export class Body {
  #sink: ByteSink | undefined;
  readonly #stopWatching: (() => void) | undefined;

  /** `open` is called at the first byte of content, and `ended` once the message is over. */
  constructor(
    readonly input: FrameInput,
    readonly head: Head,
    readonly open: (head: Head) => ByteSink,
    readonly ended: () => void,
  ) {
    this.#stopWatching = watchForBody(head, input.context, input.next);
  }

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
    (this.#sink ?? this.#begin()).write(bytes);
  }

  gap(count: number): void {
    (this.#sink ?? this.#begin()).gap(count);
  }

  end(): void {
    this.#stopWatching?.();
    if (this.#sink) this.#sink.end();
    else this.input.context.out.message(this.head.with(EMPTY));
    this.ended();
  }

  #begin(): ByteSink {
    this.#stopWatching?.();
    return this.#sink = this.open(this.head);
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
