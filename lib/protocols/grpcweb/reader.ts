/** Cuts the body of an HTTP message into the messages and the trailers of a gRPC-Web call. */

import { EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { passOn, rejectUnfinished, takeMessage } from "../grpc/messages.ts";
import { COMPRESSED, PREFIX_BYTES, TRAILERS } from "../grpc/prefix.ts";
import { errorOfCall, statusNote, statusOf } from "../grpc/status.ts";
import type { Codings } from "../http1/codings.ts";
import { parseFields } from "../http1/field_block.ts";
import { fieldOf } from "../http1/fields.ts";
import type { GrpcWebState } from "./state.ts";

export class CallReader implements Reader {
  readonly #method: string | undefined;
  /** The HTTP message's fields, until a message has shown them. */
  #unshown: ValueObject | undefined;

  constructor(readonly input: FrameInput, { methods, stores }: GrpcWebState, readonly codings: Codings) {
    const { exchange, header } = input.parent;
    const path = fieldOf(header, "path");
    if (exchange?.role === "request") methods.set(exchange.id, path, path.length);
    this.#method = path || (exchange && methods.take(exchange.id));
    input.context.connection.accountOf(stores)?.update();
    const { headers, ...http } = header ?? {};
    this.#unshown = headers === undefined ? header : { headers, http };
  }

  step(): boolean {
    const { input } = this;
    const { offset } = input;
    if (input.available >= PREFIX_BYTES && input.data[input.start] & ~(COMPRESSED | TRAILERS)) {
      const first = input.data[input.start];
      input.reject(1, new DataError("invalid", `A gRPC-Web message begins with 0, 1 or 128, not ${first}`));
      input.discard(Infinity, "of a call in which no message begins");
      return true;
    }
    const frame = takeMessage(input, COMPRESSED | TRAILERS);
    if (typeof frame === "string") return frame !== "incomplete";
    const message = input.message(frame.subarray(PREFIX_BYTES), offset, frame);
    const encoding = fieldOf(input.parent.header?.headers, "grpc-encoding");
    if (frame[0] & TRAILERS) {
      const trailers = chain([], input.context);
      trailers.message = (whole) => this.#showStatus(whole);
      passOn(message, input, this.codings, encoding, trailers);
    } else {
      // The status completes the answer.
      if (message.exchange?.role === "answer") message.exchange = undefined;
      passOn(this.#describe(message), input, this.codings, encoding, input.next);
    }
    return true;
  }

  gap(_count: number, inStep: boolean): void {
    if (!inStep) this.input.discard(Infinity, "of a call that has a gap");
  }

  end(): void {
    rejectUnfinished(this.input, `${this.input.source} ended`);
  }

  #showStatus(message: Message): void {
    const { context: { limits, out }, stage } = this.input;
    if (message.bytes.length > limits.header) {
      return out.problem(problemWith(message, stage, overLimit("A block of trailers", limits, "header")));
    }
    const trailers = parseFields(message.bytes);
    const status = statusOf(trailers);
    message.bytes = EMPTY;
    message.error = errorOfCall(status) ?? message.error;
    out.message(this.#describe(message, { ...status, trailers }, statusNote(status)));
  }

  /** The call's `method` and `status` take the place of the HTTP message's. */
  #describe(message: Message, fields?: ValueObject, note?: string): Message {
    const method = this.#method;
    const header = { ...method && { method }, ...fields, ...this.#unshown };
    message.header = Object.keys(header).length > 0 ? header : undefined;
    message.summary = [method, note].filter(Boolean).join(" ") || undefined;
    this.#unshown = undefined;
    return message;
  }
}
