/** Cuts a stream of server-sent events at its empty lines. */

import { EMPTY } from "../../core/bytes.ts";
import { overLimit } from "../../core/limits.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { CR, LF } from "../http1/field_block.ts";
import { fieldOf } from "../http1/fields.ts";
import { parseEvent } from "./event.ts";

export class EventReader implements Reader {
  /** What ended the last line that was scanned; `none` inside a line, and `start` before an event's first. */
  #lineBreak: "start" | "none" | "CR" | "LF" = "start";
  /** Why the bytes up to the next empty line are skipped, if they are. */
  #skipping: string | undefined;
  #isFirst = true;

  constructor(readonly input: FrameInput) {}

  step(): boolean {
    const { input } = this;
    const { limits } = input.context;
    const length = this.#scan(
      this.#skipping ? input.available : Math.min(input.available, limits.message + 1),
    );
    const scanned = length ?? input.scanned;
    if (this.#skipping) {
      input.skip(scanned, this.#skipping);
      if (length !== undefined) this.#skipping = undefined;
    } else if (scanned > limits.message) {
      input.reject(scanned, overLimit("An event", limits, "message"));
      if (length === undefined) this.#skipping = "of an event that is too large";
    } else if (length === undefined) return false;
    else this.#deliver(length);
    return scanned > 0;
  }

  gap(_count: number, inStep: boolean): void {
    this.#lineBreak = inStep ? "start" : "none";
    this.#skipping = inStep ? undefined : "of an event whose beginning is lost";
  }

  end(): void {
    const { input } = this;
    if (this.#skipping) input.skip(input.available, this.#skipping);
    // Empty lines after the last event are no part of another.
    else if (this.#lineBreak === "start") input.pass(input.available);
    else if (input.data.at(-1) === CR && this.#lineBreak === "LF") this.#deliver(input.available);
  }

  /** Scans up to `limit` unread bytes, and says how many reach through the empty line that ends an event. */
  #scan(limit: number): number | undefined {
    const { input, input: { data, start } } = this;
    for (let at = input.scanned; at < limit; at++) {
      const byte = data[start + at];
      const before = this.#lineBreak;
      if (byte !== CR && byte !== LF) this.#lineBreak = "none";
      else if (before === "none") this.#lineBreak = byte === CR ? "CR" : "LF";
      else if (before === "CR" && byte === LF) this.#lineBreak = "LF";
      else if (before !== "start") {
        // Where lines end with CR alone, nothing more may come until the next event.
        const mayContinue = byte === CR && before === "LF";
        if (mayContinue && at + 1 === input.available) return void (input.scanned = at);
        this.#lineBreak = "start";
        return at + (mayContinue && data[start + at + 1] === LF ? 2 : 1);
      }
    }
    input.scanned = limit;
    return undefined;
  }

  #deliver(length: number): void {
    const { input } = this;
    const message = input.cut(length);
    const { data = EMPTY, fields } = parseEvent(message.bytes);
    message.bytes = data;
    if (Object.keys(fields).length > 0) message.addHeader(fields);
    const label = fieldOf(fields, "event") || (data.length === 0 && "comment" in fields ? "comment" : "");
    if (label) message.summary = message.summary ? `${message.summary}, ${label}` : label;
    // The first message also shows the headers of its response.
    if (label === "comment" && data.length === 0 && !this.#isFirst) message.display = "routine";
    this.#isFirst = false;
    (data.length === 0 ? input.context.out : input.next).message(message);
  }
}
