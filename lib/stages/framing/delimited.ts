/** What the framers that search for an end mark share. */

import { indexOfBytes } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { overLimit } from "../../core/limits.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";

/** Finds frames that end with a mark, under the message cap. */
export class DelimitedReader implements Reader {
  /** Set while the bytes up to the next mark are being skipped: the reason to report. */
  #skipReason: string | undefined;

  /**
   * `onFrame` must read a frame of `length` bytes, whose mark begins at `markAt`. `prefixLength` is the
   * number of bytes at the front of a frame that are neither searched nor counted.
   */
  constructor(
    readonly input: FrameInput,
    readonly mark: Uint8Array,
    readonly onFrame: (length: number, markAt: number) => void,
    readonly prefixLength = 0,
  ) {}

  /** Whether the rest of a lost or oversized frame is being skipped. */
  get isSkipping(): boolean {
    return this.#skipReason !== undefined;
  }

  step(): boolean {
    const { input, mark } = this;
    const { limits } = input.context;
    const prefix = this.isSkipping ? 0 : this.prefixLength;
    const at = indexOfBytes(input.data, mark, input.start + Math.max(input.scanned, prefix));
    const beforeMark = at < 0 ? Math.max(input.available - mark.length + 1, 0) : at - input.start;
    if (this.#skipReason !== undefined) {
      input.skip(at < 0 ? beforeMark : beforeMark + mark.length, this.#skipReason);
      if (at < 0) return false;
      input.reportSkipped();
      this.#skipReason = undefined;
    } else if (beforeMark - prefix > limits.message) {
      input.reject(
        prefix + limits.message + 1,
        overLimit(`A frame with no ${quoteBytes(mark)} yet`, limits, "message"),
      );
      this.#skipReason = "of a frame that is too large";
    } else if (at < 0) {
      input.scanned = beforeMark;
      return false;
    } else this.onFrame(beforeMark + mark.length, beforeMark);
    return true;
  }

  end(): void {
    if (this.#skipReason !== undefined) this.input.skip(this.input.available, this.#skipReason);
  }

  gap(_count: number, inStep: boolean): void {
    this.#skipReason = inStep ? undefined : "of a frame whose beginning is lost";
  }
}

/** Refuses to encode a message that its own end mark would cut in two. */
export function refuseMark(stage: string, framed: Uint8Array, mark: Uint8Array, from = 0): Uint8Array {
  if (indexOfBytes(framed, mark, from) === framed.length - mark.length) return framed;
  throw new UsageError(`${stage}: the message contains ${quoteBytes(mark)}, which would end it early`);
}
