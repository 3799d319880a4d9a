/** Traffic events in, pcapng out. */

import { EMPTY } from "../../../core/bytes.ts";
import type { Direction } from "../../../engine/stage/context.ts";
import {
  type Connection,
  isDatagram,
  now,
  type Time,
  type TrafficEvent,
} from "../../../engine/traffic/events.ts";
import { flowKey } from "../notes.ts";
import type { CaptureFile } from "./file.ts";
import { SYN } from "../packet.ts";
import { type Route, tcpPacket, udpPacket } from "./packets.ts";
import { routesOf } from "./routes.ts";
import { TcpSynthesizer } from "./tcp_synthesizer.ts";

export { MAX_SEGMENT_BYTES } from "./packets.ts";

/** Room for the headers, ACKs and notes of one event. */
const EVENT_OVERHEAD_BYTES = 1024;

interface RecordedFlow {
  routes: Record<Direction, Route>;
  keys: Record<Direction, string>;
  /** Absent for UDP. */
  tcp?: TcpSynthesizer;
  /** Which file of a rotation has the flow's latest `open` note. */
  part: number;
}

/** Records the events of any source as packets that Wireshark follows, and notes for the rest. */
export class Recorder {
  readonly #file: CaptureFile;
  /** The open connections, by id: an event that has crossed to a Worker holds a copy of its `conn`. */
  readonly #flows = new Map<number, RecordedFlow>();
  readonly #keysInUse = new Set<string>();
  /** The time of the event that is being recorded. */
  #time: Time;
  readonly #write = (packet: Uint8Array) => this.#file.packet(this.#time ?? now(), packet);

  constructor(file: CaptureFile) {
    this.#file = file;
  }

  /** Records an event. Stream data longer than {@linkcode MAX_SEGMENT_BYTES} is read back as several events. */
  add(event: TrafficEvent): void {
    if (event.kind === "secrets") return;
    const { time, conn } = event;
    this.#time = time;
    this.#file.makeRoom(EVENT_OVERHEAD_BYTES + (event.kind === "data" ? event.bytes.length : 0));
    if (event.kind === "open") return this.#open(event.conn);
    const flow = conn && this.#flows.get(conn.id);
    if (flow && flow.part !== this.#file.part) this.#writeOpenNote(conn, flow, true);
    if (event.kind === "problem") {
      const { code, message, bytes } = event;
      return this.#file.note({
        kind: "problem",
        time,
        flow: flow?.keys.c2s,
        code,
        message,
        hex: bytes?.toHex(),
      });
    }
    const { tcp, routes, keys } = flow!;
    switch (event.kind) {
      case "data":
        return tcp
          ? tcp.data(event.dir, event.bytes)
          : this.#write(udpPacket(routes[event.dir], event.bytes));
      case "gap":
        tcp?.skip(event.dir, event.count);
        return this.#file.note({ kind: "gap", time, flow: keys.c2s, dir: event.dir, count: event.count });
      case "tls":
        return this.#file.note({ kind: "tls", time, flow: keys.c2s, tls: event.tls });
      case "end":
        return tcp?.finish(event.dir);
      case "close":
        return this.#close(event, flow!);
    }
  }

  #open(conn: Connection): void {
    let flow = this.#flowFor(conn);
    // A relay to itself, or a port used again before its close was seen, would make two flows look alike.
    for (let id = conn.id; flow.keys.c2s === flow.keys.s2c || this.#keysInUse.has(flow.keys.c2s); id++) {
      flow = this.#flowFor({ ...conn, id, client: undefined });
    }
    this.#flows.set(conn.id, flow);
    this.#keysInUse.add(flow.keys.c2s).add(flow.keys.s2c);
    this.#writeOpenNote(conn, flow);
    if (!conn.midstream) flow.tcp?.handshake();
  }

  #flowFor(conn: Connection): RecordedFlow {
    const routes = routesOf(conn);
    const tcp = isDatagram(conn.transport) ? undefined : new TcpSynthesizer(routes, this.#write);
    const keyOf = (route: Route) => flowKey(tcp ? tcpPacket(route, SYN, 0, 0) : udpPacket(route, EMPTY));
    return { routes, tcp, keys: { c2s: keyOf(routes.c2s), s2c: keyOf(routes.s2c) }, part: 0 };
  }

  #writeOpenNote({ id: _, ...conn }: Connection, flow: RecordedFlow, resumed?: boolean): void {
    flow.part = this.#file.part;
    this.#file.note({
      kind: "open",
      time: this.#time,
      flow: flow.keys.c2s,
      back: flow.keys.s2c,
      conn,
      resumed,
    });
  }

  #close(
    { time, conn, how, by, reason }: TrafficEvent & { kind: "close" },
    { tcp, keys }: RecordedFlow,
  ): void {
    if (how === "reset") tcp?.reset(by === "server" ? "s2c" : "c2s");
    if (how === "fin") {
      tcp?.finish("c2s");
      tcp?.finish("s2c");
    }
    this.#file.note({ kind: "close", time, flow: keys.c2s, how, by, reason });
    this.#flows.delete(conn.id);
    this.#keysInUse.delete(keys.c2s);
    this.#keysInUse.delete(keys.s2c);
  }
}
