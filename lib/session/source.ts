/** Where a run's events come from, and the stream that begins its chain. */

import { untilAborted } from "../core/waiting.ts";
import type { TrafficEvent, TrafficSource } from "../engine/traffic/events.ts";
import type { Recording } from "./recording.ts";

/** Files or a pipe, which are read as fast as the chain takes their events. A run that stops abandons them. */
export interface Source {
  events: TrafficSource;
  /** True if it never falls silent, like a regular file. Then no time passes but that of its events. */
  steady?: boolean;
}

/** Sockets or an interface, which record their events and push them into the chain's sink as they come. */
export interface LiveSource {
  /** Ends the sink after the last events. It is called when the run stops. */
  end(): void | Promise<void>;
  /** All the bytes that have passed. */
  readonly bytes: number;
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
    this.#batches = untilAborted(source.events, signal)[Symbol.asyncIterator]();
    this.#recording = recording;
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
      return this.#recording ? events.flatMap((event) => this.#recording!.add(event)) : events;
    } catch (error) {
      this.#failure ??= { error };
    }
  }
}
