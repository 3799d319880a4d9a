/** The events that sockets have pushed and a decoder on the same thread has yet to take. */

import { pause } from "../../core/waiting.ts";
import { isDatagram, type TrafficEvent } from "../../engine/traffic/events.ts";
import { EventSink } from "./event_sink.ts";

const SIZE = { capacity: 8 * 2 ** 20, overhead: 256 };
/** No socket is served while a batch is decoded, so a batch ends at this cost. */
const MAX_BATCH_BYTES = 128 * 1024;
/**
 * After this much decoding comes a pause. The runtime looks for sockets that have become ready only when it has
 * nothing else to do, which a flood would never let happen; `setImmediate` is not enough.
 */
const SLICE_MS = 20;

/** The event with bytes of its own. A datagram that has a buffer to itself needs no copy. */
function keep(event: TrafficEvent): TrafficEvent {
  if (event.kind !== "data") return event;
  const { time, conn, dir, bytes } = event;
  if (isDatagram(conn.transport) && bytes.length === bytes.buffer.byteLength) return event;
  return { kind: "data", time, conn, dir, bytes: new Uint8Array(bytes) };
}

export class EventQueue extends EventSink {
  readonly events: ReadableStream<TrafficEvent[]>;
  #taken = 0;
  #takenAt = 0;
  /** The last one is still being filled, and began at `#batchStart`. */
  readonly #batches: { events: TrafficEvent[]; end: number }[] = [];
  #batchStart = 0;
  #wake: (() => void) | undefined;
  /** The milliseconds that the reader has worked since its last pause. */
  #busy = 0;

  constructor() {
    super(SIZE);
    this.events = new ReadableStream({
      pull: (controller) => this.#pull(controller),
      cancel: () => this.end(),
    }, { highWaterMark: 0 });
  }

  protected add(event: TrafficEvent): void {
    const start = this.#batches.at(-1)?.end ?? this.#taken;
    if (this.#batches.length === 0 || start - this.#batchStart >= MAX_BATCH_BYTES) {
      this.#batches.push({ events: [], end: 0 });
      this.#batchStart = start;
    }
    const batch = this.#batches.at(-1)!;
    batch.events.push(keep(event));
    batch.end = this.pushed;
    this.#wakeReader();
  }

  protected addEmptyBatch(): void {
    this.#batches.push({ events: [], end: this.pushed });
    this.#batchStart = -Infinity;
    this.#wakeReader();
  }

  protected addEnd(): void {
    this.#wakeReader();
  }

  #wakeReader(): void {
    this.#wake?.();
    this.#wake = undefined;
  }

  async #pull(controller: ReadableStreamDefaultController<TrafficEvent[]>): Promise<void> {
    this.advance(this.#taken);
    if (this.#taken > 0) this.#busy += performance.now() - this.#takenAt;
    if (this.#busy > SLICE_MS) await pause(1).then(() => this.#busy = 0);
    if (this.#batches.length === 0 && !this.ended) await new Promise<void>((wake) => this.#wake = wake);
    const batch = this.#batches.shift();
    if (batch === undefined) return controller.close();
    this.#taken = batch.end;
    this.#takenAt = performance.now();
    controller.enqueue(batch.events);
  }
}
