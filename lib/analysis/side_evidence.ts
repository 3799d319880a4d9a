/** What the first packets of a connection show of who its server is. */

import { concat, EMPTY } from "../core/bytes.ts";
import { type Direction, opposite } from "../engine/stage/context.ts";
import type { Match } from "../engine/stage/protocol_traits.ts";
import type { Connection, TrafficEvent } from "../engine/traffic/events.ts";
import type { KnownProtocol } from "./auto/protocol_index.ts";
import {
  better,
  isEvidence,
  isRuledOut,
  matchRun,
  MAX_JUDGED_BYTES,
  MAX_JUDGED_PACKETS,
  type PacketRun,
  packetRuns,
  type PacketStart,
  ruleOut,
} from "./auto/protocol_match.ts";

/** Which way round a connection's sides are. */
export type Sides = "guessed" | "swapped";

/** If this many packets have shown nothing, the guess stands. */
const MAX_PACKETS = 64;

function portOf(endpoint = ""): number {
  return Number(endpoint.slice(endpoint.lastIndexOf(":") + 1));
}

/** How some packets fit a protocol, with the sides either way round. */
interface Fit {
  best: Record<Sides, Match>;
  /** The sides that some packet fits and could not if they were the other way round. */
  singledOut: Set<Sides>;
}

/** How runs that were taken to go in the direction `dir` fit a protocol; undefined if they are no evidence for it. */
function fitOf(protocol: KnownProtocol, runs: PacketRun[], dir: Direction): Fit | undefined {
  let fit: Fit | undefined;
  for (const run of runs) {
    if (isRuledOut(protocol, run)) continue;
    const guessed = matchRun(protocol, run, dir);
    const swapped = matchRun(protocol, run, opposite(dir));
    if (guessed === "no" && swapped === "no") ruleOut(protocol, run);
    if (!isEvidence(guessed) && !isEvidence(swapped)) continue;
    fit ??= { best: { guessed, swapped }, singledOut: new Set() };
    fit.best = { guessed: better(fit.best.guessed, guessed), swapped: better(fit.best.swapped, swapped) };
    if (isEvidence(guessed) !== isEvidence(swapped)) {
      fit.singledOut.add(isEvidence(guessed) ? "guessed" : "swapped");
    }
  }
  return fit;
}

/** The latest packets of one direction, joined, and what they have shown. */
class Sender {
  bytes: Uint8Array = EMPTY;
  starts: PacketStart[] = [];
  /** Whether the first of them is the first that was seen. */
  hasFirst = true;
  /** How they fit each protocol that they are evidence for. */
  readonly fits = new Map<KnownProtocol, Fit>();

  add(packet: Uint8Array): void {
    const isFull = this.starts.length === MAX_JUDGED_PACKETS;
    const from = this.bytes.length > MAX_JUDGED_BYTES ? this.bytes.length : isFull ? this.starts[1].at : 0;
    this.hasFirst &&= from === 0;
    this.starts = [...this.starts, { at: this.bytes.length, ruledOut: 0 }].filter(({ at }) => at >= from);
    for (const start of this.starts) start.at -= from;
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
    if (event.kind === "close") return "guessed";
    if (event.kind === "gap") this.#senders[event.dir]?.gap();
    if (event.kind !== "data") return undefined;
    if (this.#conn.transport === "udp") return this.#judgeDatagram(event.bytes);
    return this.#judgePacket(event.bytes, event.dir) ??
      (++this.#packets < MAX_PACKETS ? undefined : "guessed");
  }

  #hasPort({ ports }: KnownProtocol, sides: Sides): boolean {
    return ports?.includes(portOf(sides === "swapped" ? this.#conn.client : this.#conn.server)) ?? false;
  }

  /** A flow's first datagram is taken to be the client's, unless it is an answer from the protocol's own port. */
  #judgeDatagram(bytes: Uint8Array): Sides {
    const isAnswer = this.#protocols.some((protocol) =>
      protocol.matchDatagram && this.#hasPort(protocol, "swapped") &&
      !this.#hasPort(protocol, "guessed") &&
      isEvidence(protocol.matchDatagram(bytes, "s2c")) && !isEvidence(protocol.matchDatagram(bytes, "c2s"))
    );
    return isAnswer ? "swapped" : "guessed";
  }

  #judgePacket(packet: Uint8Array, dir: Direction): Sides | undefined {
    const sender = this.#senders[dir] ??= new Sender();
    sender.add(packet);
    const runs = packetRuns(sender.bytes, sender.starts, sender.hasFirst ? 0 : -1);
    sender.fits.clear();
    for (const protocol of this.#protocols) {
      const fit = fitOf(protocol, runs, dir);
      if (fit === undefined) continue;
      sender.fits.set(protocol, fit);
      if (this.#shows(protocol, "guessed", "swapped")) return "guessed";
      if (this.#shows(protocol, "swapped", "guessed")) return "swapped";
    }
  }

  /** Whether `auto` would recognise a protocol with these `sides`, and its bytes or its port tell them from the `other`. */
  #shows(protocol: KnownProtocol, sides: Sides, other: Sides): boolean {
    const fits = Object.values(this.#senders).flatMap((sender) => sender.fits.get(protocol) ?? []);
    const matches = fits.map(({ best }) => best[sides]).filter(isEvidence);
    const hasPort = this.#hasPort(protocol, sides);
    const isRecognised = matches.includes("sure") || matches.length + Number(hasPort) > 1;
    if (!isRecognised || fits.some(({ singledOut }) => singledOut.has(other))) return false;
    return fits.some(({ singledOut }) => singledOut.has(sides)) ||
      (hasPort && !this.#hasPort(protocol, other));
  }
}
