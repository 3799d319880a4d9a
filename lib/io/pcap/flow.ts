/** What TCP connections and UDP flows have in common. */

import type { Limits } from "../../core/limits.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Connection, Ending, Side, TrafficEvent } from "../../engine/traffic/events.ts";
import type { CopyDetector } from "./copies.ts";
import type { PacketCounts } from "./counts.ts";
import { ENDPOINT_WORDS, type Segment } from "./packet.ts";

/** What all the flows of a capture share. */
export interface SharedFlowState {
  readonly limits: Limits;
  /** Bytes held out of order, over all flows. */
  heldBytes: number;
  /** The flows that will act without a further packet, once enough time has passed. */
  readonly waiting: Set<Flow>;
  readonly counts: PacketCounts;
  readonly copies: CopyDetector;
  /** Reports that something was dropped to stay within a limit. Each limit is reported once. */
  overLimit(what: string, name: keyof Limits): void;
  closed(flow: Flow): void;
}

/** Stands for the tunnel of a direction that has had no packet yet. */
const NOT_SEEN = -1;

function ignore(): void {}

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
  readonly selected: boolean;
  /** Whether it is open only because flows that are not selected may not take its room. */
  spared = false;
  /** For the flow table: the hash, the next flow with the same hash, and the neighbours in order of last use. */
  hash = 0;
  nextInBucket: Flow | undefined = undefined;
  older: Flow | undefined = undefined;
  newer: Flow | undefined = undefined;
  protected readonly shared: SharedFlowState;
  /** Does nothing if the flow is not selected. */
  protected readonly emit: (event: TrafficEvent) => void;
  /** The {@linkcode Segment.tunnel} of each direction's latest packet. */
  #c2sTunnel = NOT_SEEN;
  #s2cTunnel = NOT_SEEN;

  /** A flow without `emit` is not selected. */
  constructor(
    first: Segment,
    dir: Direction,
    conn: Connection,
    shared: SharedFlowState,
    emit?: Flow["emit"],
  ) {
    for (let i = 0; i < 2 * ENDPOINT_WORDS; i++) this.endpoints[i] = first.endpoints[i];
    this.firstDir = dir;
    this.conn = conn;
    this.time = first.time;
    this.shared = shared;
    this.selected = emit !== undefined;
    this.emit = emit ?? ignore;
    this.emit({ kind: "open", time: first.time, conn });
  }

  /** Which way a segment goes in this flow; undefined if it is between other endpoints. */
  directionOf({ endpoints }: Segment): Direction | undefined {
    if (this.#matches(endpoints, 0, ENDPOINT_WORDS)) return this.firstDir;
    if (this.#matches(endpoints, ENDPOINT_WORDS, 0)) return this.firstDir === "c2s" ? "s2c" : "c2s";
  }

  /** The tunnel that a direction last used. */
  tunnelOf(dir: Direction): number {
    return dir === "c2s" ? this.#c2sTunnel : this.#s2cTunnel;
  }

  /**
   * How well a segment fits that is between this flow's endpoints, but not in the tunnel that its direction last
   * used; 0 if it is another flow's. Tunnels may repeat each other's addresses, and yet an answer may come back under
   * another id, and a host sees a packet both inside its tunnel and outside.
   */
  affinity(segment: Segment, dir: Direction): number {
    const [own, opposite] = [this.tunnelOf(dir), this.tunnelOf(dir === "c2s" ? "s2c" : "c2s")];
    if (segment.tunnel === opposite && own === NOT_SEEN) return 3;
    const mayJoin = own === NOT_SEEN || own === 0 || segment.tunnel === 0;
    return this.continuesWith(segment, dir, mayJoin) ? 1 + Number(mayJoin) : 0;
  }

  /** Takes a segment. Returns false if it belongs to a new flow between the same endpoints. */
  feed(segment: Segment, dir: Direction): boolean {
    this.time = segment.time;
    if (dir === "c2s") this.#c2sTunnel = segment.tunnel;
    else this.#s2cTunnel = segment.tunnel;
    return this.accept(segment, dir);
  }

  protected abstract accept(segment: Segment, dir: Direction): boolean;

  /** Whether a segment from another tunnel goes on with this flow. `likely` is what the tunnels alone suggest. */
  protected abstract continuesWith(segment: Segment, dir: Direction, likely: boolean): boolean;

  /** Counts a packet that is left out. */
  protected countIgnored(reason: "copies" | "probes" | "strays"): void {
    if (this.selected) this.shared.counts[reason]++;
  }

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
  protected accept(segment: Segment, dir: Direction): boolean {
    if (this.closed) return false;
    const { conn } = this, { time, payload, length } = segment;
    if (segment.capturePoint !== 0 && this.selected && this.shared.copies.isCopy(segment, conn.id, dir)) {
      this.countIgnored("copies");
      return true;
    }
    if (payload.length > 0 || length === 0) this.emit({ kind: "data", time, conn, dir, bytes: payload });
    if (payload.length < length) this.emit({ kind: "gap", time, conn, dir, count: length - payload.length });
    return true;
  }

  protected continuesWith(_segment: Segment, _dir: Direction, likely: boolean): boolean {
    return likely;
  }
}
