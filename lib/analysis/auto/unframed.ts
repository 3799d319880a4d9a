/** Shows the bytes of a stream that are in no frame. */

import { EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { type Head, Message, problemWith } from "../../engine/stage/message.ts";
import { LayerDetector, MIXED_LAYERS } from "../layers/layer_detector.ts";
import type { SampleBuffer } from "./sample_buffer.ts";
import type { AutoScope } from "./scope.ts";

/** Where reads give no better places, bytes are shown in pieces of this size. */
const PIECE_BYTES = 64 * 1024;

export class Unframed {
  readonly #scope: AutoScope;
  readonly #head: Head;
  #layerDetector: LayerDetector | undefined;

  constructor(scope: AutoScope, head: Head) {
    this.#scope = scope;
    this.#head = head;
  }

  /** Shows what has not been shown before the position `to`. A read is the best guess at a message. */
  show(buffer: SampleBuffer, to: number = buffer.bytes.length): void {
    const { readEnds: reads, bytes, offset } = buffer;
    let read = reads.findLastIndex((end) => end <= buffer.shown) + 1;
    while (buffer.shown < to) {
      const from = buffer.shown;
      // Bytes that trickled in one by one are no messages.
      while (
        reads[read] <= from + 1 || reads[read + 1] === reads[read] + 1 && reads[read] - reads[read - 1] === 1
      ) read++;
      buffer.shown = Math.min(reads[read] ?? to, to, from + PIECE_BYTES);
      const { trials, next, context } = this.#scope;
      this.#layerDetector ??= new LayerDetector(trials, next, context, MIXED_LAYERS, () => {});
      const message = this.#message(bytes.subarray(from, buffer.shown), offset + from);
      // Any piece may expand to a whole message's worth.
      const decode = () => this.#layerDetector!.message(message);
      buffer.asOf(buffer.shown, () => context.scheduler.paused ? context.scheduler.defer(decode) : decode());
    }
  }

  /** Shows the rest of a frame whose beginning was shown, and which therefore has no layers to find. */
  fragment(bytes: Uint8Array, offset: number): void {
    this.#scope.next.message(this.#message(bytes, offset));
  }

  /** Reports what has not been shown before the position `to` as the end of a message that is lost. */
  skip(buffer: SampleBuffer, to: number): void {
    if (buffer.shown >= to) return;
    const message = this.#message(buffer.bytes.subarray(buffer.shown, to), buffer.offset + buffer.shown);
    const error = new DataError(
      "skipped",
      `Skipped ${count(message.wire, "byte")} of a frame whose beginning is lost`,
    );
    buffer.shown = to;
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
