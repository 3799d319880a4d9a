/** Where a run's events come from, and the stream that begins its chain. */

import { untilAborted } from "../core/waiting.ts";
import type { TrafficEvent, TrafficSource } from "../engine/traffic/events.ts";
import type { Recording } from "./recording.ts";

/** What a command gives its session to watch. */
export interface Source {
  events: TrafficSource;
  /** Ends the events after those that are already waiting. Without it, a run that stops abandons them. */
  end?(): void;
  /** Called for each empty batch of `events`, once the checks have seen all that came before it. */
  checkpoint?(): void;
  /** True if it never falls silent, like a regular file. Then no time passes but that of its events. */
  steady?: boolean;
  /** Bytes that passed without becoming events. */
  unseenBytes?: number;
}

/** Reads a source, and records its events on their way to the chain. */
export class SourceReader {
  /** It ends when the source does, also by failing, so that what came before a failure is still shown. */
  readonly readable: ReadableStream<TrafficEvent[]>;
  /** The bytes of all the events that were read. */
  bytes = 0;
  readonly #batches: AsyncIterator<TrafficEvent[]>;
  readonly #recording: Recording | undefined;
  #failure: { error: unknown } | undefined;

  /** The source is ended when `signal` is aborted. */
  constructor(source: Source, signal: AbortSignal, recording: Recording | undefined) {
    this.#batches = (source.end ? source.events : untilAborted(source.events, signal))
      [Symbol.asyncIterator]();
    this.#recording = recording;
    if (signal.aborted) source.end?.();
    signal.addEventListener("abort", () => source.end?.());
    let isCancelled = false;
    this.readable = new ReadableStream({
      pull: async (controller) => {
        const events = await this.#next();
        if (isCancelled) return;
        if (events) controller.enqueue(events);
        else controller.close();
      },
      cancel: () => void (isCancelled = true),
    }, { highWaterMark: 0 });
  }

  /** Reads what the chain left, so that a recording is whole. Throws what the source threw. */
  async finish(): Promise<void> {
    while (await this.#next());
    if (this.#failure) throw this.#failure.error;
  }

  async #next(): Promise<TrafficEvent[] | undefined> {
    try {
      const { done, value: events } = await this.#batches.next();
      if (done) return undefined;
      for (const event of events) if (event.kind === "data") this.bytes += event.bytes.length;
      return this.#recording?.add(events) ?? events;
    } catch (error) {
      this.#failure ??= { error };
    }
  }
}
