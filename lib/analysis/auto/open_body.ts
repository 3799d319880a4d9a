/** Reads a JSON body of no stated size, which may be one document or a series of events without end. */

import type { Reservation, StageContext } from "../../engine/stage/context.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import type { Arrival } from "../../engine/stage/scheduler.ts";
import { JsonScanner, Kind, KINDS } from "../../stages/framing/json_scanner.ts";
import { WAIT_MS } from "./timing.ts";

/** A first value that is larger than this is taken for a document. */
const MAX_EVENT_BYTES = 2 ** 20;

/** Holds the first value until what follows it decides: the end for a document, another value or silence for a series. */
export class OpenBody implements ByteSink {
  #sink: ByteSink | undefined;
  #held: Uint8Array[] = [];
  #heldBytes = 0;
  #scanner: JsonScanner | undefined;
  /** Set once the first value is whole. Its record keeps that time and that place in the output. */
  #first: { arrival: Arrival; place: Reservation | undefined; cancelWait(): void } | undefined;

  constructor(
    readonly context: StageContext,
    readonly openDocument: () => ByteSink,
    readonly openSeries: () => ByteSink,
  ) {}

  get abandoned(): boolean | undefined {
    return this.#sink?.abandoned;
  }

  write(chunk: Uint8Array): void {
    const { context, context: { scheduler } } = this;
    if (scheduler.hasDeferred) return scheduler.deferCall(this, this.write, chunk);
    if (this.#sink) return this.#sink.write(chunk);
    const open = this.#judge(chunk);
    if (open) return this.#start(open).write(chunk);
    this.#held.push(chunk);
    this.#heldBytes += chunk.length;
    if (!context.hold(chunk.length) || this.#heldBytes > MAX_EVENT_BYTES) this.#start(this.openDocument);
    else if (this.#scanner?.state === "whole") {
      this.#first ??= {
        arrival: scheduler.arrival,
        place: context.reserve(),
        cancelWait: context.after(WAIT_MS, () => this.#start(this.openSeries)),
      };
    }
  }

  gap(count: number): void {
    this.context.scheduler.inOrder(() => (this.#sink ?? this.#start(this.openDocument)).gap(count));
  }

  end(): void {
    this.context.scheduler.inOrder(() => (this.#sink ?? this.#start(this.openDocument)).end());
  }

  /** What the body is, if this chunk shows it. Only objects and arrays are taken for events. */
  #judge(chunk: Uint8Array): (() => ByteSink) | undefined {
    for (let at = 0; at < chunk.length;) {
      if (this.#scanner?.state === "open") at = this.#scanner.scan(chunk, at, chunk.length);
      else if (this.#scanner?.state === "broken") return this.openDocument;
      else if (KINDS[chunk[at]] === Kind.Space) at++;
      else if (KINDS[chunk[at]] !== Kind.Open) return this.openDocument;
      else if (this.#scanner) return this.openSeries;
      else this.#scanner = new JsonScanner();
    }
  }

  #start(open: () => ByteSink): ByteSink {
    const { context, context: { scheduler } } = this;
    const sink = this.#sink = open();
    const { arrival = scheduler.arrival, place, cancelWait } = this.#first ?? {};
    cancelWait?.();
    context.hold(-this.#heldBytes);
    scheduler.asOf(arrival, () => this.#held.splice(0).forEach((chunk) => sink.write(chunk)));
    place?.release();
    return sink;
  }
}
