/** Moves events from a source through a decoder, at the pace of the output. */

import { untilAborted } from "../core/waiting.ts";
import type { TrafficDecoder } from "../engine/traffic/decoder.ts";
import { now, type TrafficEvent, type TrafficSource } from "../engine/traffic/events.ts";

/** Where a run's events come from. */
export interface Source {
  events: TrafficSource;
  /** Ends the events after those that are already waiting. Without it, a run that stops abandons them. */
  end?(): void;
  /** True if it never falls silent, like a regular file. Then no time passes but that of its events. */
  steady?: boolean;
  /** Bytes that passed without becoming events. */
  unseenBytes?: number;
}

export interface PumpParts {
  decoder: TrafficDecoder;
  /** Decodes a batch. */
  handle(events: TrafficEvent[]): void;
  /** Lets the decoder's time pass. */
  advance(time: number): void;
  /** Writes the output. Nothing is decoded until that is done. */
  flush(): Promise<void> | undefined;
  signal: AbortSignal;
}

/** Runs until the source ends. While it is silent, the stages' timers fire by the clock on the wall. */
export async function pump(
  source: Source,
  { decoder, handle, advance, flush, signal }: PumpParts,
): Promise<void> {
  const batches = (source.end ? source.events : untilAborted(source.events, signal))[Symbol.asyncIterator]();
  if (signal.aborted) source.end?.();
  signal.addEventListener("abort", () => source.end?.());
  let timer: ReturnType<typeof setTimeout> | undefined;
  let flushing: Promise<void> | undefined;
  let reading = false;

  function setTimer(): void {
    const due = decoder.wakeTime;
    if (source.steady || due === Infinity || !reading) return;
    timer = setTimeout(() => {
      advance(due);
      flushing = Promise.resolve(flush()).then(setTimer);
    }, (due - decoder.time) / 1000 + 1);
  }

  for (;;) {
    reading = true;
    setTimer();
    const { done, value: events } = await batches.next().finally(() => {
      reading = false;
      // The first use of any timer function costs 10 ms, which a small file should not pay.
      if (timer !== undefined) clearTimeout(timer);
    });
    if (flushing) await flushing;
    flushing = undefined;
    if (done) return;
    if (!source.steady && events[0]?.time === undefined) advance(now());
    handle(events);
    await flush();
  }
}
