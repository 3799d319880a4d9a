import { pause } from "../../core/waiting.ts";
import type { Time } from "../../engine/traffic/events.ts";

/** Keeps the recorded timing, sped up by a factor. */
export class Schedule {
  readonly #speed: number;
  readonly #signal: AbortSignal;
  #origin: { recorded: number; now: number } | undefined;

  constructor(speed: number, signal: AbortSignal) {
    this.#speed = speed;
    this.#signal = signal;
  }

  /** Takes the present to be this recorded time. */
  set(time: Time): void {
    this.#origin = { recorded: time ?? 0, now: performance.now() };
  }

  /** Waits for a recorded time. The first one asked for is the present, if none was set. */
  async reach(time: Time): Promise<void> {
    if (this.#origin === undefined) return this.set(time);
    const left = this.#origin.now + ((time ?? 0) - this.#origin.recorded) / 1000 / this.#speed -
      performance.now();
    if (left >= 1) await pause(Math.min(left, 2 ** 31 - 1), this.#signal);
  }
}
