/** Where live events wait to be decoded, on this thread or on another. */

import type { TrafficEvent } from "../../engine/traffic/events.ts";

/** How much may wait in a sink. */
export interface SinkSize {
  /** The cost of the events at which it is full. */
  capacity: number;
  /** What an event costs beyond its bytes. */
  overhead: number;
}

function sizeOf(event: TrafficEvent): number {
  return event.kind === "data" ? event.bytes.length : event.kind === "problem" ? event.message.length : 0;
}

/** A position in the sink is the total cost of the events before it. */
export abstract class EventSink {
  /** The position after the last event that was pushed, and after the last that was handled. */
  pushed = 0;
  handled = 0;
  readonly capacity: number;
  readonly #overhead: number;
  #waiting: { isMet(): boolean; resolve(): void }[] = [];
  readonly #checkpoints: { position: number; passed: PromiseWithResolvers<void> }[] = [];
  #ended = false;

  constructor({ capacity, overhead }: SinkSize) {
    this.capacity = capacity;
    this.#overhead = overhead;
  }

  get ended(): boolean {
    return this.#ended;
  }

  /** The cost of the events that are not yet handled. Once it has ended, nobody need wait for them. */
  get backlog(): number {
    return this.#ended ? 0 : this.pushed - this.handled;
  }

  /** The caller may reuse the memory of a stream's bytes as soon as this returns. */
  push(event: TrafficEvent): void {
    if (this.#ended) return;
    this.pushed += sizeOf(event) + this.#overhead;
    this.add(event);
  }

  /** Adds an empty batch, and resolves when {@linkcode EventSink.passCheckpoint} is called for it. */
  checkpoint(): Promise<void> {
    if (this.#ended) return Promise.resolve();
    // If no event has come since the last checkpoint, that one serves.
    if (this.#checkpoints.at(-1)?.position !== this.pushed) {
      this.#checkpoints.push({ position: this.pushed, passed: Promise.withResolvers() });
      this.addEmptyBatch();
    }
    return this.#checkpoints.at(-1)!.passed.promise;
  }

  /** Says that the oldest checkpoint has come through the streams that read the events. */
  passCheckpoint(): void {
    this.#checkpoints.shift()?.passed.resolve();
  }

  /** Resolves at the end, or when a condition holds. It is tested each time that more events have been handled. */
  until(isMet: () => boolean): Promise<void> {
    if (this.#ended) return Promise.resolve();
    return new Promise((resolve) => this.#waiting.push({ isMet, resolve }));
  }

  /** Says that the reader has handled the events before a position. */
  advance(position: number): void {
    this.handled = position;
    this.#waiting = this.#waiting.filter(({ isMet, resolve }) => !isMet() || resolve());
  }

  /** Ends the events after those that are waiting. */
  end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.addEnd();
    for (const { resolve } of this.#waiting.splice(0)) resolve();
    for (const { passed } of this.#checkpoints.splice(0)) passed.resolve();
  }

  /** Takes an event whose cost is already in `pushed`. */
  protected abstract add(event: TrafficEvent): void;
  protected abstract addEmptyBatch(): void;
  protected abstract addEnd(): void;
}
