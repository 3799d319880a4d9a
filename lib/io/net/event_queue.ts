/** The events that sockets have pushed and the decoder has yet to take. */

import { pause } from "../../core/waiting.ts";
import type { TrafficEvent } from "../../engine/traffic/events.ts";

/** What a queued event costs beyond its bytes. */
const EVENT_OVERHEAD_BYTES = 256;
/** No socket is served while a batch is decoded, so a batch ends at this cost. */
const MAX_BATCH_BYTES = 128 * 1024;
/**
 * After this much decoding comes a pause. The runtime looks for sockets that have become ready only when it has
 * nothing else to do, which a flood would never let happen; `setImmediate` is not enough.
 */
const SLICE_MS = 20;

/** A position in the queue is the total cost of the events before it. */
export class EventQueue {
  readonly events: ReadableStream<TrafficEvent[]>;
  /** The position after the last event that was pushed, and after the last that was handled. */
  pushed = 0;
  handled = 0;
  #taken = 0;
  #takenAt = 0;
  /** The last one is still being filled, and began at `#batchStart`. */
  readonly #batches: { events: TrafficEvent[]; end: number }[] = [];
  #batchStart = 0;
  #waiting: { position: number; resolve(): void }[] = [];
  readonly #checkpoints: { position: number; passed: PromiseWithResolvers<void> }[] = [];
  #wake: (() => void) | undefined;
  /** The milliseconds that the reader has worked since its last pause. */
  #busy = 0;
  #ended = false;

  constructor() {
    this.events = new ReadableStream({
      pull: (controller) => this.#pull(controller),
      cancel: () => this.end(),
    }, { highWaterMark: 0 });
  }

  /** The cost of the events that are not yet handled. Once it has ended, nobody need wait for them. */
  get backlog(): number {
    return this.#ended ? 0 : this.pushed - this.handled;
  }

  /** `size` is that of the bytes or text that the event holds. */
  push(event: TrafficEvent, size: number): void {
    if (this.#ended) return;
    if (this.#batches.length === 0 || this.pushed - this.#batchStart >= MAX_BATCH_BYTES) {
      this.#batches.push({ events: [], end: 0 });
      this.#batchStart = this.pushed;
    }
    const batch = this.#batches.at(-1)!;
    batch.events.push(event);
    batch.end = this.pushed += size + EVENT_OVERHEAD_BYTES;
    this.#wakeReader();
  }

  /** Queues an empty batch, and resolves when {@linkcode EventQueue.passCheckpoint} is called for it. */
  checkpoint(): Promise<void> {
    if (this.#ended) return Promise.resolve();
    // If no event has come since the last checkpoint, that one serves.
    if (this.#checkpoints.at(-1)?.position !== this.pushed) {
      this.#checkpoints.push({ position: this.pushed, passed: Promise.withResolvers() });
      this.#batches.push({ events: [], end: this.pushed });
      this.#batchStart = -Infinity;
      this.#wakeReader();
    }
    return this.#checkpoints.at(-1)!.passed.promise;
  }

  /** Says that the oldest checkpoint has come through the streams that read the events. */
  passCheckpoint(): void {
    this.#checkpoints.shift()?.passed.resolve();
  }

  /** Resolves when the reader has handled the events before a position. */
  reaches(position: number): Promise<void> {
    if (this.#ended || position <= this.handled) return Promise.resolve();
    return new Promise((resolve) => this.#waiting.push({ position, resolve }));
  }

  /** Ends the events after those that are waiting. */
  end(): void {
    this.#ended = true;
    this.#wakeReader();
    for (const { resolve } of this.#waiting.splice(0)) resolve();
    for (const { passed } of this.#checkpoints.splice(0)) passed.resolve();
  }

  #wakeReader(): void {
    this.#wake?.();
    this.#wake = undefined;
  }

  async #pull(controller: ReadableStreamDefaultController<TrafficEvent[]>): Promise<void> {
    this.handled = this.#taken;
    this.#waiting = this.#waiting.filter(({ position, resolve }) => position > this.handled || resolve());
    if (this.#taken > 0) this.#busy += performance.now() - this.#takenAt;
    if (this.#busy > SLICE_MS) await pause(1).then(() => this.#busy = 0);
    if (this.#batches.length === 0 && !this.#ended) await new Promise<void>((wake) => this.#wake = wake);
    const batch = this.#batches.shift();
    if (batch === undefined) return controller.close();
    this.#taken = batch.end;
    this.#takenAt = performance.now();
    controller.enqueue(batch.events);
  }
}
