/** The main thread's end of the events that go to the Worker. They wait in the Worker's own inbox. */

import type { TrafficEvent } from "../../engine/traffic/events.ts";
import { EventSink } from "../../io/net/event_sink.ts";
import { BatchWriter, MAX_BATCH_WAIT_MS } from "./batch.ts";
import type { ToWorker } from "./messages.ts";

/** A packed event takes less than this overhead, which also bounds how many there are to decode when a run stops. */
const SIZE = { capacity: 24 * 2 ** 20, overhead: 128 };
/**
 * How long an event waits for others. Sending a batch, and waking the Worker, delays the read that comes next, so in busy
 * traffic that must be rare.
 */
const FLUSH_MS = { quiet: 10, busy: MAX_BATCH_WAIT_MS };
/** Traffic is busy if the last batch had so many events. */
const BUSY_EVENTS = 32;

export class WorkerSink extends EventSink {
  readonly #writer = new BatchWriter();
  #timer: ReturnType<typeof setTimeout> | undefined;

  #events = 0;
  #flushMs = FLUSH_MS.quiet;

  constructor(readonly post: (message: ToWorker, buffers?: ArrayBuffer[]) => void) {
    super(SIZE);
  }

  protected add(event: TrafficEvent): void {
    this.#writer.add(event);
    this.#events++;
    if (this.#writer.isFull) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), this.#flushMs);
  }

  protected addEmptyBatch(): void {
    this.#flush();
    this.#send();
  }

  protected addEnd(): void {
    this.#flush();
    this.post({ type: "end" });
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!this.#writer.isEmpty) this.#send();
  }

  #send(): void {
    const { batch, buffers } = this.#writer.take();
    this.#flushMs = this.#events >= BUSY_EVENTS ? FLUSH_MS.busy : FLUSH_MS.quiet;
    this.#events = 0;
    this.post({ type: "batch", batch, end: this.pushed }, buffers);
  }
}
