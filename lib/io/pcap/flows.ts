/** The flows of a capture: opens them, gives each its segments, and keeps their number within the limit. */

import type { Direction } from "../../engine/stage/context.ts";
import type { Connection, TrafficEvent } from "../../engine/traffic/events.ts";
import { type Flow, type SharedFlowState, UdpFlow } from "./flow.ts";
import { FlowList, FlowTable, hashOf } from "./flow_table.ts";
import { ACK, RST, type Segment, SYN, TCP, UDP } from "./packet.ts";
import { TcpFlow } from "./tcp_flow.ts";

/** What {@linkcode Flows} is made with. */
export interface FlowsOptions {
  shared: SharedFlowState;
  isSelected(conn: Connection): boolean;
  nextId(): number;
  emit(event: TrafficEvent): void;
}

/** Silence after which a flow is taken to be over, if its room is needed or the capture is live. */
const IDLE_US = { udp: 120e6, tcp: 3 * 3600e6 };

/** The direction of a flow's first packet. Without a handshake, the client has the higher port. */
function firstDirection({ protocol, flags, sourcePort, destinationPort }: Segment): Direction {
  if (protocol === UDP) return "c2s";
  return (flags & SYN ? flags & ACK : sourcePort < destinationPort) ? "s2c" : "c2s";
}

/** Flows that are not selected are followed all the same, so that the numbers do not depend on the selection. */
export class Flows {
  readonly #options: FlowsOptions;
  readonly #maxFlows: number;
  readonly #table = new FlowTable();
  readonly #open = new FlowList();
  /** Selected flows that would have been closed to make room for flows that are not. */
  readonly #spared = new FlowList();
  /** Closed flows are remembered, so that their last ACKs and retransmissions do not look like new connections. */
  readonly #closed = new FlowList();
  /** How many of the open and spared flows are selected. */
  #selected = 0;

  constructor(options: FlowsOptions) {
    this.#options = options;
    this.#maxFlows = options.shared.limits.flows;
  }

  /** Gives a segment to its flow, and returns that flow. A reset that belongs to none has none. */
  feed(segment: Segment): Flow | undefined {
    const hash = hashOf(segment);
    const flow = this.#table.find(segment, hash);
    if (flow !== undefined) {
      this.#listOf(flow).touch(flow);
      if (flow.feed(segment, this.#table.foundDirection)) {
        if (flow.spared && (segment.length > 0 || segment.protocol === UDP)) this.#resume(flow);
        return flow;
      }
      if (flow instanceof TcpFlow && flow.pendingSyn !== undefined) {
        const syn = flow.pendingSyn;
        flow.pendingSyn = undefined;
        this.#openFlow(syn, hash, flow);
        return this.feed(segment);
      }
    }
    if (segment.protocol === TCP && segment.flags & RST) return undefined;
    return this.#openFlow(segment, hash, flow);
  }

  /** Takes note that a flow has closed. */
  closed(flow: Flow): void {
    (flow.spared ? this.#spared : this.#open).remove(flow);
    flow.spared = false;
    if (flow.selected) this.#selected--;
    if (this.#closed.size >= this.#maxFlows) this.#forget(this.#closed.oldest!);
    this.#closed.append(flow);
  }

  /** Closes the flows that have been silent for too long. */
  closeIdle(time: number): void {
    for (const list of [this.#spared, this.#open]) {
      for (const flow of list) {
        if (time - flow.time < IDLE_US.udp) break;
        if (flow instanceof UdpFlow || time - flow.time >= IDLE_US.tcp) flow.close(time, "idle");
      }
    }
  }

  /** Closes every flow, in the order of opening, and forgets them all. */
  closeAll(time: number): void {
    const flows = [...this.#spared, ...this.#open].sort((a, b) => a.conn.id - b.conn.id);
    for (const flow of flows) flow.close(time, "unfinished");
    for (const flow of this.#closed) this.#forget(flow);
  }

  #listOf(flow: Flow): FlowList {
    return flow.closed ? this.#closed : flow.spared ? this.#spared : this.#open;
  }

  /** Opens a flow with its first segment, in place of any `previous` one between the same endpoints. */
  #openFlow(segment: Segment, hash: number, previous: Flow | undefined): Flow {
    const { shared, isSelected, nextId, emit } = this.#options;
    if (previous !== undefined) {
      previous.close(segment.time, "unfinished");
      this.#forget(previous);
    }
    const tcp = segment.protocol === TCP;
    const midstream = tcp && !(segment.flags & SYN);
    const dir = midstream && previous ? previous.directionOf(segment)! : firstDirection(segment);
    const ends = [
      `${segment.sourceHost}:${segment.sourcePort}`,
      `${segment.destinationHost}:${segment.destinationPort}`,
    ];
    const [client, server] = dir === "c2s" ? ends : ends.reverse();
    const conn: Connection = { id: nextId(), transport: tcp ? "tcp" : "udp", client, server, midstream };
    const selected = isSelected(conn);
    if (selected && this.#selected >= this.#maxFlows) {
      this.#evict(this.#spared.oldest ?? this.#open.oldest!, segment.time);
    }
    this.#makeRoom(segment.time);

    const flow = new (tcp ? TcpFlow : UdpFlow)(segment, dir, conn, shared, selected ? emit : undefined);
    flow.hash = hash;
    this.#table.add(flow);
    this.#open.append(flow);
    if (selected) this.#selected++;
    flow.feed(segment, dir);
    return flow;
  }

  #makeRoom(time: number): void {
    if (this.#open.size < this.#maxFlows) return;
    const flow = this.#open.oldest!;
    if (!flow.selected) return flow.close(time, "idle");
    this.#open.remove(flow);
    this.#spared.append(flow);
    flow.spared = true;
  }

  #evict(flow: Flow, time: number): void {
    const { shared } = this.#options;
    if (time - flow.time < IDLE_US.udp) shared.overLimit("The number of conversations at once", "flows");
    flow.close(time, "idle");
  }

  /** Without a selection, a spared flow would begin again here under a new number. So that number is left out. */
  #resume(flow: Flow): void {
    this.#options.nextId();
    this.#spared.remove(flow);
    flow.spared = false;
    this.#makeRoom(flow.time);
    this.#open.append(flow);
  }

  #forget(flow: Flow): void {
    this.#closed.remove(flow);
    this.#table.remove(flow);
  }
}
