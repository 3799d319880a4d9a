/** What TCP connections and UDP flows have in common. */

import type { Limits } from "../../core/limits.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Connection, Ending, Side, TrafficEvent } from "../../engine/traffic/events.ts";
import { ENDPOINT_WORDS, type Segment } from "./packet.ts";

/** What all the flows of a capture share. */
export interface SharedFlowState {
  readonly limits: Limits;
  /** Bytes held out of order, over all flows. */
  heldBytes: number;
  /** The flows that will act without a further packet, once enough time has passed. */
  readonly waiting: Set<Flow>;
  /** Retransmitted bytes from before the first byte that the capture has of their stream. */
  lateBytes: number;
  /** Reports that something was dropped to stay within a limit. Each limit is reported once. */
  overLimit(what: string, name: keyof Limits): void;
  closed(flow: Flow): void;
}

/** A TCP connection or a UDP flow, with both of its directions. */
export abstract class Flow {
  /** The first packet's source and destination. A plain array is much cheaper to make than a typed one. */
  readonly endpoints: number[] = new Array(2 * ENDPOINT_WORDS);
  /** The direction of the first packet. */
  readonly firstDir: Direction;
  readonly conn: Connection;
  /** The time of its latest packet. */
  time: number;
  closed = false;
  /** For the flow table: the hash, the next flow with the same hash, and the neighbours in order of last use. */
  hash = 0;
  nextInBucket: Flow | undefined = undefined;
  older: Flow | undefined = undefined;
  newer: Flow | undefined = undefined;
  protected readonly shared: SharedFlowState;
  /** Does nothing if the flow is not selected. */
  protected readonly emit: (event: TrafficEvent) => void;

  constructor(first: Segment, dir: Direction, conn: Connection, shared: SharedFlowState, emit: Flow["emit"]) {
    for (let i = 0; i < 2 * ENDPOINT_WORDS; i++) this.endpoints[i] = first.endpoints[i];
    this.firstDir = dir;
    this.conn = conn;
    this.time = first.time;
    this.shared = shared;
    this.emit = emit;
    emit({ kind: "open", time: first.time, conn });
  }

  /** Which way a segment goes in this flow; undefined if it is between other endpoints. */
  directionOf({ endpoints }: Segment): Direction | undefined {
    if (this.#matches(endpoints, 0, ENDPOINT_WORDS)) return this.firstDir;
    if (this.#matches(endpoints, ENDPOINT_WORDS, 0)) return this.firstDir === "c2s" ? "s2c" : "c2s";
  }

  /** Takes a segment. Returns false if it belongs to a new flow between the same endpoints. */
  abstract accept(segment: Segment, dir: Direction): boolean;

  /** Stops waiting for what should have come by `time`. `live` says that somebody is waiting for the output. */
  advance(_time: number, _live: boolean): void {}

  /** Emits whatever is still held, and then the `close` event. */
  close(time: number, how: Ending, by?: Side, reason?: string): void {
    if (this.closed) return;
    this.closed = true;
    this.shared.closed(this);
    this.emit({ kind: "close", time, conn: this.conn, how, by, reason });
  }

  #matches(other: Int32Array, source: number, destination: number): boolean {
    const own = this.endpoints;
    for (let i = ENDPOINT_WORDS - 1; i >= 0; i--) {
      if (own[i] !== other[source + i] || own[ENDPOINT_WORDS + i] !== other[destination + i]) return false;
    }
    return true;
  }
}

/** The datagrams between two endpoints. */
export class UdpFlow extends Flow {
  accept({ time, payload, length }: Segment, dir: Direction): boolean {
    if (this.closed) return false;
    const { conn } = this;
    if (payload.length > 0 || length === 0) this.emit({ kind: "data", time, conn, dir, bytes: payload });
    if (payload.length < length) this.emit({ kind: "gap", time, conn, dir, count: length - payload.length });
    return true;
  }
}
