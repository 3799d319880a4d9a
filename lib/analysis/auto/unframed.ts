/** Shows the bytes of a stream that are in no frame. */

import { EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { type Head, Message, problemWith } from "../../engine/stage/message.ts";
import type { AutoScope } from "./scope.ts";
import { LayerDetector } from "../layers/layer_detector.ts";
import type { Held } from "./held.ts";

/** Where reads give no better places, bytes are shown in pieces of this size. */
const PIECE = 64 * 1024;

export class Unframed {
  readonly #scope: AutoScope;
  readonly #head: Head;
  #peeler: LayerDetector | undefined;

  constructor(scope: AutoScope, head: Head) {
    this.#scope = scope;
    this.#head = head;
  }

  /** Shows what has not been shown before the position `to`. A read is the best guess at a message. */
  show(held: Held, to: number = held.bytes.length): void {
    const { reads, bytes, offset } = held;
    let read = reads.findLastIndex((end) => end <= held.shown) + 1;
    while (held.shown < to) {
      const from = held.shown;
      // Bytes that trickled in one by one are no messages.
      while (
        reads[read] <= from + 1 || reads[read + 1] === reads[read] + 1 && reads[read] - reads[read - 1] === 1
      ) read++;
      held.shown = Math.min(reads[read] ?? to, to, from + PIECE);
      const { trials, next, context } = this.#scope;
      this.#peeler ??= new LayerDetector(trials, next, context, "auto", () => {});
      const message = this.#message(bytes.subarray(from, held.shown), offset + from);
      held.asOf(held.shown, () => this.#peeler!.message(message));
    }
  }

  /** Shows the rest of a frame whose beginning was shown, and which therefore has no layers to find. */
  fragment(bytes: Uint8Array, offset: number): void {
    this.#scope.next.message(this.#message(bytes, offset));
  }

  /** Reports what has not been shown before the position `to` as the end of a message that is lost. */
  skip(held: Held, to: number): void {
    if (held.shown >= to) return;
    const message = this.#message(held.bytes.subarray(held.shown, to), held.offset + held.shown);
    const error = new DataError(
      "skipped",
      `Skipped ${count(message.wire, "byte")} of a frame whose beginning is lost`,
    );
    held.shown = to;
    this.#scope.context.out.problem(problemWith(message, "auto", error));
  }

  /** Reports that the stream is given up on at this offset, because it has expanded beyond the message cap. */
  refuse(offset: number): void {
    const { context, before } = this.#scope;
    const { code, message } = overLimit(
      "What the stream expands to with no framing",
      context.limits,
      "message",
    );
    const hint = `To see all of it, give the pipeline "${[...before, "raw"].join(" | ")}".`;
    context.out.problem(
      problemWith(this.#message(EMPTY, offset), "auto", new DataError(code, message, { hint })),
    );
  }

  #message(bytes: Uint8Array, offset: number): Message {
    const message = new Message(bytes, offset, bytes, this.#head.layers);
    message.header = this.#head.header;
    return message;
  }
}
