/** Packets in, traffic events out: the same for a file and for a live interface. */

import { type Limits, overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import type { Connection, TrafficEvent } from "../../engine/traffic/events.ts";
import { CopyDetector } from "./copies.ts";
import { PacketCounts, Tally } from "./counts.ts";
import { Dissector, type PacketKind } from "./dissect.ts";
import type { SharedFlowState } from "./flow.ts";
import { Flows } from "./flows.ts";
import { FragmentReassembler, type PartialDatagram } from "./fragments.ts";
import { type Packet, UDP, uint16 } from "./packet.ts";
import { linkTypeName } from "./protocol_names.ts";
import { type Selection, selector } from "./selection.ts";

/** What a {@linkcode PacketTraffic} is made with. */
export interface PacketTrafficOptions {
  limits: Limits;
  selection?: Selection;
  emit(event: TrafficEvent): void;
  /** Numbers the connections, if other sources share the numbers. */
  nextId?: () => number;
}

/** How often the flows that wait for missing bytes are checked for a timeout. */
const TICK_US = 250e3;
/** The part of the limit on buffered bytes that may wait behind gaps. Unfinished messages need room as well. */
const MAX_HELD_FRACTION = 1 / 4;

/** Follows the TCP connections and UDP flows in a sequence of packets, in bounded memory. */
export class PacketTraffic {
  readonly counts: PacketCounts = new PacketCounts();
  readonly #emit: (event: TrafficEvent) => void;
  readonly #selection: Selection;
  readonly #isSelected: (conn: Connection) => boolean;
  readonly #shared: SharedFlowState;
  readonly #fragments: FragmentReassembler;
  readonly #dissector: Dissector;
  readonly #flows: Flows;
  /** The flows that have been selected by their numbers, of which there are few. */
  readonly #numbered: Connection[] = [];
  readonly #unknownLinks = new Tally<number>();
  readonly #reportedLimits = new Set<keyof Limits>();
  #time = 0;
  #lastTick = 0;
  #latestEventTime = 0;
  #lastKind: PacketKind | undefined;

  constructor({ limits, selection = {}, emit, nextId }: PacketTrafficOptions) {
    let lastId = 0;
    this.#emit = (event) => emit(this.#inTimeOrder(event));
    this.#selection = selection;
    this.#isSelected = selector(selection);
    this.#fragments = new FragmentReassembler(limits.reassembly, (...args) => this.#datagramDropped(...args));
    this.#dissector = new Dissector(this.#fragments, !selection.outer);
    this.#shared = {
      limits,
      heldBytes: 0,
      waiting: new Set(),
      counts: this.counts,
      copies: new CopyDetector(),
      overLimit: (what, name) => this.#overLimit(what, name),
      closed: (flow) => this.#flows.closed(flow),
    };
    this.#flows = new Flows({
      shared: this.#shared,
      isSelected: (conn) => this.#select(conn),
      nextId: nextId ?? (() => ++lastId),
      emit: this.#emit,
    });
  }

  /** Takes the next packet. Returns whether it is part of a selected flow. */
  packet(packet: Packet): boolean {
    const dissector = this.#dissector;
    this.#time = packet.time;
    if (Math.abs(packet.time - this.#lastTick) >= TICK_US) this.#tick(packet.time, false);
    let kind: PacketKind | undefined = this.#lastKind = dissector.dissect(packet);
    if (dissector.tunnelName !== undefined) this.counts.tunnelled.add(dissector.tunnelName);
    let selected = false;
    for (; kind !== undefined; kind = dissector.nextPart()) {
      if (kind === "segment") selected = this.#segment() || selected;
      else if (kind === "unknown-link") this.#unknownLinks.add(packet.linkType);
      else if (kind === "malformed") this.counts.malformed++;
      else if (kind !== "fragment") this.counts.other.add(dissector.protocolName);
    }
    return selected;
  }

  /** Whether the last packet, though part of no selected flow, belongs in a recording of the selection. */
  get mayBeSelected(): boolean {
    const { ports = [], hosts = [] } = this.#selection;
    const { datagram, segment } = this.#dissector;
    if (ports.length + hosts.length === 0) return true;
    // What a fragmented datagram holds is known only at its last fragment, when the others have been recorded.
    if (datagram !== undefined) {
      return datagram.length > 0 ||
        selector({ hosts })({ id: 0, client: datagram.from, server: datagram.to });
    }
    if (this.#lastKind !== "other-ip" && this.#lastKind !== "segment") return false;
    const [from, to] = this.#lastKind === "segment"
      ? [`:${segment.sourcePort}`, `:${segment.destinationPort}`]
      : ["", ""];
    return this.#isSelected({
      id: 0,
      client: segment.sourceHost + from,
      server: segment.destinationHost + to,
    });
  }

  /** Lets time pass on a live source: gives up on old gaps and ends idle flows. Once a second is enough. */
  advance(time: number): void {
    this.#tick(this.#time = time, true);
    this.#flows.closeIdle(time);
  }

  /** Emits all that is held, and closes every flow. Packets after this begin afresh. */
  finish(): void {
    this.#fragments.expire(Infinity);
    this.#flows.closeAll(this.#time);
    for (const [type, packets] of this.#unknownLinks) {
      const what = `${count(packets, "packet")} of link type ${linkTypeName(type)}`;
      this.#problem("link-type", `Skipped ${what}, which framecat does not read`);
    }
    this.#unknownLinks.clear();
    this.#latestEventTime = 0;
  }

  /** A reset is reported some time after it came, and must not seem to precede what was reported meanwhile. */
  #inTimeOrder(event: TrafficEvent): TrafficEvent {
    const time = event.time!;
    if (time >= this.#latestEventTime) this.#latestEventTime = time;
    else if (event.kind === "close" && event.how === "reset") {
      event.time = Math.max(time, Math.min(this.#latestEventTime, this.#time));
    }
    return event;
  }

  #tick(time: number, live: boolean): void {
    this.#lastTick = time;
    this.#fragments.expire(time);
    for (const flow of this.#shared.waiting) flow.advance(time, live);
  }

  /** Returns whether the segment's flow is selected. */
  #segment(): boolean {
    const flow = this.#flows.feed(this.#dissector.segment);
    if (this.#shared.heldBytes > this.#shared.limits.buffered * MAX_HELD_FRACTION) this.#freeHeldBytes();
    return flow !== undefined && flow.selected;
  }

  /** Gives up on the gaps of flows that are not selected. If need be, those that have waited longest free half the room. */
  #freeHeldBytes(): void {
    const shared = this.#shared;
    const room = shared.limits.buffered * MAX_HELD_FRACTION;
    for (const flow of shared.waiting) if (!flow.selected) flow.advance(Infinity, true);
    if (shared.heldBytes <= room) return;
    this.#overLimit("What all connections hold behind missing bytes, taken four times,", "buffered");
    for (const flow of shared.waiting) if (shared.heldBytes > room / 2) flow.advance(Infinity, true);
  }

  #select(conn: Connection): boolean {
    const isSelected = this.#isSelected(conn);
    if (isSelected && this.#selection.conns?.length) this.#numbered.push(conn);
    return isSelected;
  }

  /** Whether a datagram belongs to the selection. Each end is an endpoint, or only a host if its port was lost. */
  #isSelectedDatagram(from: string, to: string): boolean {
    if (!this.#selection.conns?.length) return this.#isSelected({ id: 0, client: from, server: to });
    const isAt = (end: string, endpoint: string) => end === endpoint || endpoint.startsWith(`${end}:`);
    return this.#numbered.some(({ client = "", server = "" }) =>
      (isAt(from, client) && isAt(to, server)) || (isAt(from, server) && isAt(to, client))
    );
  }

  /** A TCP segment that never became whole is sent again, or shows as a gap in its stream. */
  #datagramDropped({ from, to, protocol, bytes, total }: PartialDatagram, evicted: boolean): void {
    const [client, server] = bytes.length < 4
      ? [from, to]
      : [`${from}:${uint16(bytes, 0)}`, `${to}:${uint16(bytes, 2)}`];
    if (!this.#isSelectedDatagram(client, server)) return;
    if (evicted) return this.#overLimit("What is held of fragmented IP datagrams", "reassembly");
    if (protocol !== UDP) return;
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
