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

  /** Makes this recorded time correspond to the present. */
  setOrigin(time: Time): void {
    this.#origin = { recorded: time ?? 0, now: performance.now() };
  }

  /** Waits for a recorded time. If no origin was set, the first call sets it and does not wait. */
  async waitUntil(time: Time): Promise<void> {
    if (this.#origin === undefined) return this.setOrigin(time);
    const left = this.#origin.now + ((time ?? 0) - this.#origin.recorded) / 1000 / this.#speed -
      performance.now();
    if (left >= 1) await pause(left, this.#signal);
  }
}
