/** Brotli (RFC 7932). */

import { EMPTY } from "../../core/bytes.ts";
import type { MemberReader } from "./member.ts";
import { Native, PIECE_SIZE, type Step } from "./native.ts";

/** The most input for one step, and so the most that damage makes us read a byte at a time. */
const STEP_SIZE = 16 * 1024;
/** How much input is remembered. Past it, damage may cost the output of one step. */
const HISTORY_SIZE = 1024 * 1024;
/** Roughly the memory that remembering a step takes, beside its bytes. */
const STEP_COST = 100;

/**
 * Reads one brotli stream. The decoder holds its output back until it runs out of input, and drops it on meeting
 * damage. So after a failure a new decoder is brought to the same place, and goes on a byte at a time.
 */
export class BrotliReader implements MemberReader {
  finished = false;
  #native = new Native("BrotliDecompress");
  /** What each step consumed, while that is little and has not been replayed. */
  #history: Uint8Array[] | undefined = [];
  #stepSize = STEP_SIZE;
  #remembered = 0;

  step(input: Uint8Array): Step {
    const given = input.subarray(0, this.#stepSize);
    const step = this.#native.step(given, 0);
    if (step.output.length < PIECE_SIZE) {
      const reason = this.#native.hiddenFailure();
      if (reason !== undefined && this.#history) return this.#replay(this.#history);
      if (reason !== undefined) {
        step.failure = reason.replace(/^\w*ERROR_/, "bad ").replaceAll("_", " ").toLowerCase();
      } else this.finished = step.consumed < given.length;
    }
    this.#history?.push(given.slice(0, step.consumed));
    if ((this.#remembered += step.consumed + STEP_COST) > HISTORY_SIZE) this.#history = undefined;
    return step;
  }

  end(): void {
    // Only a decoder that has finished refuses another byte.
    this.finished ||= this.#native.step(Uint8Array.of(0), 0).consumed === 0 && !this.#native.hiddenFailure();
  }

  close(): void {
    this.#native.close();
  }

  #replay(history: Uint8Array[]): Step {
    this.#native.close();
    this.#native = new Native("BrotliDecompress");
    this.#history = undefined;
    this.#stepSize = 1;
    for (const input of history) this.#native.step(input, 0);
    return { consumed: 0, output: EMPTY };
  }
}
