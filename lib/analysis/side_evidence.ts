/** What the first packets of a connection show of who its server is. */

import { concat, EMPTY } from "../core/bytes.ts";
import { type Direction, opposite } from "../engine/stage/context.ts";
import type { Match } from "../engine/stage/protocol_traits.ts";
import type { Connection, TrafficEvent } from "../engine/traffic/events.ts";
import type { KnownProtocol } from "./auto/protocol_index.ts";
import {
  isEvidence,
  matchRuns,
  MAX_JUDGED_BYTES,
  MAX_JUDGED_PACKETS,
  packetRuns,
} from "./auto/protocol_match.ts";

/** Which way round a connection's sides are. */
export type Sides = "as guessed" | "swapped";

/** If this many packets have shown nothing, the guess stands. */
const MAX_PACKETS = 64;

function portOf(endpoint = ""): number {
  return Number(endpoint.slice(endpoint.lastIndexOf(":") + 1));
}

/** The latest packets of one direction, joined, and what they have shown. */
class Sender {
  bytes: Uint8Array = EMPTY;
  starts: number[] = [];
  /** Whether the first of them is the first that was seen. */
  hasFirst = true;
  /** For each protocol, how well they fit as sent in the direction that was guessed, and in the other. */
  matches: Record<Sides, Match>[] = [];

  add(packet: Uint8Array): void {
    const isFull = this.starts.length === MAX_JUDGED_PACKETS;
    const from = this.bytes.length > MAX_JUDGED_BYTES ? this.bytes.length : isFull ? this.starts[1] : 0;
    this.hasFirst &&= from === 0;
    this.starts = [...this.starts, this.bytes.length].map((at) => at - from).filter((at) => at >= 0);
    this.bytes = from === this.bytes.length ? packet : concat([this.bytes.subarray(from), packet]);
  }

  /** Says that bytes are missing before the next packet. */
  gap(): void {
    this.bytes = EMPTY;
    this.starts = [];
    this.hasFirst = false;
  }
}

export class SideEvidence {
  /** Whether nothing has happened on the connection. */
  isEmpty = true;
  readonly #protocols: readonly KnownProtocol[];
  readonly #conn: Connection;
  readonly #senders: Partial<Record<Direction, Sender>> = {};
  #packets = 0;

  constructor(protocols: readonly KnownProtocol[], conn: Connection) {
    this.#protocols = protocols;
    this.#conn = conn;
  }

  /** Takes the connection's next event. Undefined means that later ones may show more. */
  add(event: TrafficEvent): Sides | undefined {
    this.isEmpty = false;
    if (event.kind === "close") return "as guessed";
    if (event.kind === "gap") this.#senders[event.dir]?.gap();
    if (event.kind !== "data") return undefined;
    if (this.#conn.transport === "udp") return this.#judgeDatagram(event.bytes);
    return this.#judgePacket(event.bytes, event.dir) ??
      (++this.#packets < MAX_PACKETS ? undefined : "as guessed");
  }

  #hasPort({ ports }: KnownProtocol, sides: Sides): boolean {
    return ports?.includes(portOf(sides === "swapped" ? this.#conn.client : this.#conn.server)) ?? false;
  }

  /** A flow's first datagram is taken to be the client's, unless it is an answer from the protocol's own port. */
  #judgeDatagram(bytes: Uint8Array): Sides {
    const isAnswer = this.#protocols.some((protocol) =>
      protocol.matchDatagram && this.#hasPort(protocol, "swapped") &&
      !this.#hasPort(protocol, "as guessed") &&
      isEvidence(protocol.matchDatagram(bytes, "s2c")) && !isEvidence(protocol.matchDatagram(bytes, "c2s"))
    );
    return isAnswer ? "swapped" : "as guessed";
  }

  #judgePacket(packet: Uint8Array, dir: Direction): Sides | undefined {
    const sender = this.#senders[dir] ??= new Sender();
    sender.add(packet);
    const runs = packetRuns(sender.bytes, sender.starts, sender.hasFirst ? 0 : -1);
    sender.matches = this.#protocols.map((protocol) => ({
      "as guessed": matchRuns(protocol, runs, dir),
      "swapped": matchRuns(protocol, runs, opposite(dir)),
    }));
    for (let index = 0; index < this.#protocols.length; index++) {
      if (this.#shows(index, "as guessed", "swapped")) return "as guessed";
      if (this.#shows(index, "swapped", "as guessed")) return "swapped";
    }
  }

  /** Whether `auto` would recognise a protocol with these `sides`, and its bytes or its port tell them from the `other`. */
  #shows(index: number, sides: Sides, other: Sides): boolean {
    const matches = Object.values(this.#senders).map((sender) => sender.matches[index]);
    const fitting = matches.filter((match) => isEvidence(match[sides]));
    if (fitting.length === 0) return false;
    const protocol = this.#protocols[index];
    const hasPort = this.#hasPort(protocol, sides);
    if (!hasPort && fitting.length < 2 && fitting[0][sides] !== "sure") return false;
    if (matches.some((match) => isEvidence(match[other]) && !isEvidence(match[sides]))) return false;
    return fitting.some((match) => !isEvidence(match[other])) || (hasPort && !this.#hasPort(protocol, other));
  }
}
