/** The main thread's end of the events that go to the Worker. They wait in the Worker's own inbox. */

import type { TrafficEvent } from "../../engine/traffic/events.ts";
import { EventSink } from "../../io/net/event_sink.ts";
import { BatchWriter } from "./batch.ts";
import type { ToWorker } from "./messages.ts";

/** A packed event takes less than this overhead, which also bounds how many there are to decode when a run stops. */
const SIZE = { capacity: 24 * 2 ** 20, overhead: 128 };
/** How long an event waits for others. A message takes as long as relaying a read, so it must be much rarer. */
const FLUSH_MS = 10;

export class WorkerSink extends EventSink {
  readonly #writer = new BatchWriter();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly post: (message: ToWorker, buffers?: ArrayBuffer[]) => void) {
    super(SIZE);
  }

  protected add(event: TrafficEvent): void {
    this.#writer.add(event);
    if (this.#writer.isFull) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MS);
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
    this.post({ type: "batch", batch, end: this.pushed }, buffers);
  }
}
