/** For traffic that cannot or must not be held back: what the decoder has no time for becomes gaps. */

import { count } from "../../core/units.ts";
import { now, type TrafficEvent } from "../../engine/traffic/events.ts";
import type { EventSink } from "./event_sink.ts";
import { Share } from "./share.ts";

/** Skipping loses more than waiting does, so it begins only past the sink's capacity, and may use this multiple of it. */
const CAPACITY_FACTOR = 2;

type GapEvent = TrafficEvent & { kind: "gap" };

interface ShedConnection {
  share: Share;
  /** While it is being skipped, the gap of each direction so far. */
  gaps: Partial<Record<GapEvent["dir"], GapEvent>> | undefined;
}

/** Pushes events into a sink, but for the data of the connections that have more than their share there. */
export class LoadShedder {
  /** A connection that opened while the sink was full is not here, and all its events are left out. */
  readonly #connections = new Map<number, ShedConnection>();
  /** The connections, and the source's own problems, that were left out and are not yet reported. */
  #omitted: { open: number; problem: number } | undefined;
  /** The time of the latest event. A gap is reported after events that came later than its bytes. */
  #time = now();

  /** `onSkip` is called whenever skipping begins. */
  constructor(readonly sink: EventSink, readonly onSkip: () => void) {}

  push(event: TrafficEvent): void {
    this.#time = event.time!;
    if (event.kind === "open" || event.kind === "problem") {
      if (this.sink.backlog >= this.sink.capacity * CAPACITY_FACTOR) return this.#omit(event.kind);
      if (event.kind === "open") {
        this.#connections.set(event.conn.id, { share: new Share(this.sink), gaps: undefined });
      }
    }
    if (event.conn === undefined) return this.sink.push(event);
    const connection = this.#connections.get(event.conn.id);
    if (connection === undefined) return;
    if (event.kind === "data") return this.#add(connection, event, event.bytes.length);
    if (event.kind === "gap") return this.#add(connection, event, event.count);
    this.#reportGaps(connection);
    if (event.kind === "close") this.#connections.delete(event.conn.id);
    this.sink.push(event);
  }

  /** Reports what is still unreported, and ends the sink. */
  end(): void {
    this.#reportOmitted();
    this.sink.end();
  }

  #omit(kind: "open" | "problem"): void {
    const { sink } = this;
    if (this.#omitted === undefined) {
      this.#omitted = { open: 0, problem: 0 };
      this.onSkip();
      sink.until(() => sink.backlog < sink.capacity).then(() => this.#reportOmitted());
    }
    this.#omitted[kind]++;
  }

  #add(connection: ShedConnection, event: TrafficEvent & { kind: "data" | "gap" }, size: number): void {
    const { sink } = this;
    const { share } = connection;
    if (connection.gaps === undefined) {
      if (sink.backlog < sink.capacity || share.hasRoom(sink.capacity * CAPACITY_FACTOR, size)) {
        const start = sink.pushed;
        sink.push(event);
        return share.add(start);
      }
      connection.gaps = {};
      this.onSkip();
      // A decoder loses its place at each gap, so a few long ones are better than many short ones.
      sink.until(() => share.cost === 0).then(() => this.#reportGaps(connection));
    }
    const { time, conn, dir } = event;
    (connection.gaps[dir] ??= { kind: "gap", time, conn, dir, count: 0, isSkipped: true }).count += size;
  }

  #reportGaps(connection: ShedConnection): void {
    for (const gap of Object.values(connection.gaps ?? {})) this.sink.push({ ...gap, time: this.#time });
    connection.gaps = undefined;
  }

  #reportOmitted(): void {
    if (this.#omitted === undefined) return;
    const { open, problem } = this.#omitted;
    const what = [open > 0 && count(open, "whole connection"), problem > 0 && count(problem, "problem")];
    const message = `Skipped ${what.filter(Boolean).join(" and ")}, to keep up with the traffic`;
    this.sink.push({ kind: "problem", time: this.#time, code: "dropped", message });
    this.#omitted = undefined;
  }
}
