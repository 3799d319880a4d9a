/** Lets a reader hold bytes back until the line falls silent. */

import type { Reservation, StageContext } from "../../engine/stage/context.ts";

/** Calls back when no bytes have come for a time. The records that this makes have the time and the place of the last read. */
export class SilenceTimer {
  #running: { cancel(): void; reservation: Reservation | undefined; fire(): void } | undefined;

  constructor(readonly context: StageContext, readonly ms: number, readonly onSilence: () => void) {}

  /** Counts the time from the present read. */
  restart(): void {
    const { context } = this;
    const { arrival } = context.scheduler;
    this.stop();
    const fire = () => {
      const { reservation, cancel } = this.#running!;
      this.#running = undefined;
      cancel();
      context.scheduler.asOf(arrival, this.onSilence);
      reservation?.release();
    };
    this.#running = { cancel: context.after(this.ms, fire), reservation: context.reserve(), fire };
  }

  /** Calls back at once if it is running, as at the end of a stream. */
  expire(): void {
    this.#running?.fire();
  }

  stop(): void {
    this.#running?.cancel();
    this.#running?.reservation?.release();
    this.#running = undefined;
  }
}
