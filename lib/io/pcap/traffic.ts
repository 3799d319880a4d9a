/** Packets in, traffic events out: the same for a file and for a live interface. */

import { type Limits, overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Connection, TrafficEvent } from "../../engine/traffic/events.ts";
import { Dissector } from "./dissect.ts";
import { type Flow, type SharedFlowState, UdpFlow } from "./flow.ts";
import { FlowTable, hashOf } from "./flow_table.ts";
import { FragmentReassembler, type PartialDatagram } from "./fragments.ts";
import { linkTypeName } from "./link.ts";
import { ACK, type Packet, RST, type Segment, SYN, TCP, UDP, uint16 } from "./packet.ts";
import { type Selection, selector } from "./selection.ts";
import { TcpFlow } from "./tcp_flow.ts";

/** What a {@linkcode PacketTraffic} is made with. */
export interface PacketTrafficOptions {
  limits: Limits;
  selection?: Selection;
  emit(event: TrafficEvent): void;
  /** Numbers the connections, if other sources share the numbers. */
  nextId?: () => number;
}

/** Counts of the packets seen, and of what was skipped without a problem record. */
export interface PacketCounts {
  packets: number;
  /** Packets that are neither TCP nor UDP. */
  other: number;
  /** Packets whose headers are cut off or impossible. */
  malformed: number;
  /** Bytes sent again from before the capture began. */
  late: number;
}

/** How often the flows that wait for missing bytes are checked for a timeout. */
const TICK_US = 250e3;
/** Silence after which a flow is taken to be over, if its room is needed or the capture is live. */
const IDLE_US = { udp: 120e6, tcp: 3 * 3600e6 };
/** The part of the limit on buffered bytes that may wait behind gaps. Unfinished messages need room as well. */
const MAX_HELD_FRACTION = 1 / 4;

function ignore(): void {}

/** The direction of a flow's first packet. Without a handshake, the client has the higher port. */
function firstDirection({ protocol, flags, sourcePort, destinationPort }: Segment): Direction {
  if (protocol === UDP) return "c2s";
  return (flags & SYN ? flags & ACK : sourcePort < destinationPort) ? "s2c" : "c2s";
}

/** Follows the TCP connections and UDP flows in a sequence of packets, in bounded memory. */
export class PacketTraffic {
  readonly #emit: (event: TrafficEvent) => void;
  readonly #isSelected: (conn: Connection) => boolean;
  readonly #nextId: () => number;
  readonly #shared: SharedFlowState;
  readonly #fragments: FragmentReassembler;
  readonly #dissector: Dissector;
  readonly #open = new FlowTable();
  /** Closed flows are remembered, so that their last ACKs and retransmissions do not look like new connections. */
  readonly #closed = new FlowTable();
  readonly #unknownLinks = new Map<number, number>();
  readonly #reportedLimits = new Set<keyof Limits>();
  readonly #counts = { packets: 0, other: 0, malformed: 0 };
  #time = 0;
  #lastTick = 0;

  constructor({ limits, selection = {}, emit, nextId }: PacketTrafficOptions) {
    let lastId = 0;
    this.#nextId = nextId ?? (() => ++lastId);
    this.#emit = emit;
    this.#isSelected = selector(selection);
    this.#fragments = new FragmentReassembler(limits.reassembly, (...args) => this.#datagramDropped(...args));
    this.#dissector = new Dissector(this.#fragments);
    this.#shared = {
      limits,
      heldBytes: 0,
      lateBytes: 0,
      waiting: new Set(),
      overLimit: (what, name) => this.#overLimit(what, name),
      closed: (flow) => this.#moveToClosed(flow),
    };
  }

  get counts(): PacketCounts {
    return { ...this.#counts, late: this.#shared.lateBytes };
  }

  /** Takes the next packet. */
  packet(packet: Packet): void {
    this.#time = packet.time;
    this.#counts.packets++;
    if (Math.abs(packet.time - this.#lastTick) >= TICK_US) this.#tick(packet.time, false);
    const kind = this.#dissector.dissect(packet);
    if (kind === "segment") this.#segment(this.#dissector.segment);
    else if (kind === "unknown-link") {
      this.#unknownLinks.set(packet.linkType, (this.#unknownLinks.get(packet.linkType) ?? 0) + 1);
    } else if (kind !== "fragment") this.#counts[kind]++;
  }

  /** Lets time pass on a live source: gives up on old gaps and ends idle flows. Once a second is enough. */
  advance(time: number): void {
    this.#tick(this.#time = time, true);
    for (let flow = this.#open.oldest; flow !== undefined && time - flow.time >= IDLE_US.udp;) {
      const { newer } = flow;
      if (flow instanceof UdpFlow || time - flow.time >= IDLE_US.tcp) flow.close(time, "idle");
      flow = newer;
    }
  }

  /** Emits all that is held, and closes every flow. Packets after this begin afresh. */
  finish(): void {
    this.#fragments.expire(Infinity);
    for (const flow of this.#open.list()) flow.close(this.#time, "unfinished");
    for (const [type, packets] of this.#unknownLinks) {
      const what = `${count(packets, "packet")} of link type ${linkTypeName(type)}`;
      this.#problem("link-type", `Skipped ${what}, which framecat does not read`);
    }
    this.#unknownLinks.clear();
    while (this.#closed.oldest !== undefined) this.#closed.remove(this.#closed.oldest);
  }

  #tick(time: number, live: boolean): void {
    this.#lastTick = time;
    this.#fragments.expire(time);
    for (const flow of this.#shared.waiting) flow.advance(time, live);
  }

  #segment(segment: Segment): void {
    const hash = hashOf(segment);
    const known = this.#open.find(segment, hash) ?? this.#closed.find(segment, hash);
    if (known === undefined || !this.#feed(known, segment)) {
      if (segment.protocol === TCP && segment.flags & RST) return;
      this.#feed(this.#openFlow(segment, hash, known), segment);
    }
    if (this.#shared.heldBytes > this.#shared.limits.buffered * MAX_HELD_FRACTION) this.#freeHeldBytes();
  }

  #feed(flow: Flow, segment: Segment): boolean {
    flow.time = segment.time;
    return flow.accept(segment, flow.directionOf(segment)!);
  }

  #openFlow(segment: Segment, hash: number, previous: Flow | undefined): Flow {
    if (previous !== undefined) {
      previous.close(segment.time, "unfinished");
      this.#closed.remove(previous);
    }
    if (this.#open.size >= this.#shared.limits.flows) this.#evict(this.#open.oldest!);

    const tcp = segment.protocol === TCP;
    const midstream = tcp && !(segment.flags & SYN);
    const dir = midstream && previous ? previous.directionOf(segment)! : firstDirection(segment);
    const ends = [
      `${segment.sourceHost}:${segment.sourcePort}`,
      `${segment.destinationHost}:${segment.destinationPort}`,
    ];
    const [client, server] = dir === "c2s" ? ends : ends.reverse();
    const conn: Connection = {
      id: this.#nextId(),
      transport: tcp ? "tcp" : "udp",
      client,
      server,
      midstream,
    };
    // Flows that are not selected are followed all the same, so that the numbers do not depend on the selection.
    const emit = this.#isSelected(conn) ? this.#emit : ignore;
    const flow = new (tcp ? TcpFlow : UdpFlow)(segment, dir, conn, this.#shared, emit);
    flow.hash = hash;
    this.#open.add(flow);
    return flow;
  }

  #evict(flow: Flow): void {
    if (this.#time - flow.time < IDLE_US.udp) this.#overLimit("The number of conversations at once", "flows");
    flow.close(this.#time, "idle");
  }

  #moveToClosed(flow: Flow): void {
    this.#open.remove(flow);
    if (this.#closed.size >= this.#shared.limits.flows) this.#closed.remove(this.#closed.oldest!);
    this.#closed.add(flow);
  }

  /** Gives up on the gaps of the flows that have waited longest, until half of the room is free. */
  #freeHeldBytes(): void {
    const shared = this.#shared;
    this.#overLimit("What all connections hold behind missing bytes, taken four times,", "buffered");
    for (const flow of shared.waiting) {
      if (shared.heldBytes > shared.limits.buffered * MAX_HELD_FRACTION / 2) flow.advance(Infinity, true);
    }
  }

  /** A TCP segment that never became whole is sent again, or shows as a gap in its stream. */
  #datagramDropped({ from, to, protocol, bytes, total }: PartialDatagram, evicted: boolean): void {
    if (evicted) return this.#overLimit("What is held of fragmented IP datagrams", "reassembly");
    const [client, server] = bytes.length < 4
      ? [from, to]
      : [`${from}:${uint16(bytes, 0)}`, `${to}:${uint16(bytes, 2)}`];
    if (protocol !== UDP || !this.#isSelected({ id: 0, client, server })) return;
    const size = total === Infinity ? "" : ` of ${count(total, "byte")}`;
    this.#problem(
      "fragments",
      `Fragments of a UDP datagram${size} from ${client} to ${server} are missing`,
      bytes,
    );
  }

  #overLimit(what: string, name: keyof Limits): void {
    if (this.#reportedLimits.has(name)) return;
    this.#reportedLimits.add(name);
    const { code, message } = overLimit(what, this.#shared.limits, name);
    this.#problem(code, `${message}, so the oldest are given up`);
  }

  #problem(code: string, message: string, bytes?: Uint8Array): void {
    this.#emit({ kind: "problem", time: this.#time, code, message, bytes });
  }
}
