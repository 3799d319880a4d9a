/** The Worker's end of the events: the batches that have come, as the stream that begins its chain. */

import type { TrafficEvent } from "../../engine/traffic/events.ts";
import { BatchReader } from "./batch.ts";
import type { BatchMessage } from "./messages.ts";

export class Inbox {
  readonly events: ReadableStream<TrafficEvent[]>;
  readonly #reader = new BatchReader();
  /** They stay packed until the chain asks for them. */
  readonly #batches: BatchMessage[] = [];
  #taken = 0;
  #wake: (() => void) | undefined;
  #ended = false;

  /** `onHandled` is given the position before which the chain has finished with the events. */
  constructor(readonly onHandled: (position: number) => void) {
    this.events = new ReadableStream({ pull: (controller) => this.#pull(controller) }, { highWaterMark: 0 });
  }

  add(message: BatchMessage): void {
    this.#batches.push(message);
    this.#wake?.();
  }

  /** Ends the events after those that are waiting. */
  end(): void {
    this.#ended = true;
    this.#wake?.();
  }

  async #pull(controller: ReadableStreamDefaultController<TrafficEvent[]>): Promise<void> {
    this.onHandled(this.#taken);
    if (this.#batches.length === 0 && !this.#ended) await new Promise<void>((wake) => this.#wake = wake);
    const message = this.#batches.shift();
    if (message === undefined) return controller.close();
    this.#taken = message.end;
    controller.enqueue(this.#reader.read(message.batch));
  }
}
