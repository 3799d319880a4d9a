/** What the framers that search for an end mark share. */

import { indexOfBytes } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { overLimit } from "../../core/limits.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";

/** Finds frames that end with a mark, under the message cap. */
export class DelimitedReader implements Reader {
  /** Why the bytes up to the next mark are no frame, if they are not. */
  #dropping: string | undefined;

  /**
   * `found` must read a frame of `length` bytes, whose mark begins at `markAt`. `lead` is the number of bytes
   * at the front of a frame that are neither searched nor counted.
   */
  constructor(
    readonly input: FrameInput,
    readonly mark: Uint8Array,
    readonly found: (length: number, markAt: number) => void,
    readonly lead = 0,
  ) {}

  /** Whether the rest of a lost or oversized frame is being skipped. */
  get dropping(): boolean {
    return this.#dropping !== undefined;
  }

  step(): boolean {
    const { input, mark } = this;
    const { limits } = input.context;
    const lead = this.dropping ? 0 : this.lead;
    const at = indexOfBytes(input.data, mark, input.start + Math.max(input.scanned, lead));
    const clear = at < 0 ? Math.max(input.available - mark.length + 1, 0) : at - input.start;
    if (this.#dropping !== undefined) {
      input.skip(at < 0 ? clear : clear + mark.length, this.#dropping);
      if (at < 0) return false;
      input.reportSkipped();
      this.#dropping = undefined;
    } else if (clear - lead > limits.message) {
      input.reject(
        lead + limits.message + 1,
        overLimit(`A frame with no ${quoteBytes(mark)} yet`, limits, "message"),
      );
      this.#dropping = "of a frame that is too large";
    } else if (at < 0) {
      input.scanned = clear;
      return false;
    } else this.found(clear + mark.length, clear);
    return true;
  }

  end(): void {
    if (this.#dropping !== undefined) this.input.skip(this.input.available, this.#dropping);
  }

  gap(_count: number, inStep: boolean): void {
    this.#dropping = inStep ? undefined : "of a frame whose beginning is lost";
  }
}

/** Refuses to encode a message that its own end mark would cut in two. */
export function refuseMark(stage: string, framed: Uint8Array, mark: Uint8Array, from = 0): Uint8Array {
  if (indexOfBytes(framed, mark, from) === framed.length - mark.length) return framed;
  throw new UsageError(`${stage}: the message contains ${quoteBytes(mark)}, which would end it early`);
}
