/** Holds traffic back until a protocol has confirmed or contradicted the guess of who the server is. */

import { opposite } from "../engine/stage/context.ts";
import type { Registry } from "../engine/stage/definition.ts";
import { type Connection, hasGuessedSides, now, type TrafficEvent } from "../engine/traffic/events.ts";
import { type KnownProtocol, protocolsIn } from "./auto/protocol_index.ts";
import { SideEvidence } from "./side_evidence.ts";

/** About this much memory is held at most. Then the guess stands for the connection that has waited longest. */
const MAX_HELD_BYTES = 4 * 2 ** 20;
const EVENT_OVERHEAD_BYTES = 256;

/** Where somebody is waiting for the output, a connection holds it back for this long at most. */
const MAX_WAIT_MS = 300;

type OpenEvent = TrafficEvent & { kind: "open" };

/** A connection whose sides are in doubt. */
interface Doubt {
  open: OpenEvent;
  evidence: SideEvidence;
  /** When it began to hold events back, by the wall clock. */
  since: number;
}

function memoryOf(event: TrafficEvent): number {
  return EVENT_OVERHEAD_BYTES + (event.kind === "data" ? event.bytes.length : 0);
}

/** An event of a connection whose client and server have changed places. */
function swapSides(event: TrafficEvent, conn: Connection): TrafficEvent {
  if (event.kind === "secrets") return event;
  if ("dir" in event) return { ...event, conn, dir: opposite(event.dir) };
  if (event.kind !== "close" || event.by === undefined) return { ...event, conn };
  return { ...event, conn, by: event.by === "client" ? "server" : "client" };
}

export class SideCorrector {
  readonly #protocols: readonly KnownProtocol[];
  /** The connections that hold events back, oldest first, by their id. */
  readonly #doubts = new Map<number, Doubt>();
  /** Those that had sent nothing when their wait ended. Each one's `open` is put off until its next event. */
  readonly #silent = new Map<number, Doubt>();
  /** The open connections that were guessed wrongly, as they really are. */
  readonly #swapped = new Map<number, Connection>();
  /** The events from the position `#first` on are held. */
  #held: TrafficEvent[] = [];
  #first = 0;
  #heldBytes = 0;

  constructor(registry: Registry) {
    this.#protocols = protocolsIn(registry);
  }

  /** How long the oldest connection in doubt may still hold events back; undefined if none does. */
  get waitLeftMs(): number | undefined {
    const [oldest] = this.#doubts.values();
    return oldest && MAX_WAIT_MS - (now() - oldest.since) / 1000;
  }

  /** Takes events, and returns those that need not wait. */
  add(events: TrafficEvent[]): TrafficEvent[] {
    const ready: TrafficEvent[] = [];
    for (const event of events) {
      if (event.conn && hasGuessedSides(event.conn)) this.#examine(event, event.conn);
      if (this.#doubts.size === 0 && this.#heldBytes === 0) {
        ready.push(this.#corrected(event));
        continue;
      }
      this.#hold(event);
      this.#release(ready);
      while (this.#heldBytes > MAX_HELD_BYTES) this.#endOldestWait(ready);
    }
    return ready;
  }

  /** Ends the waits that are over, and returns the events that they held back. */
  expire(): TrafficEvent[] {
    const ready: TrafficEvent[] = [];
    while ((this.waitLeftMs ?? Infinity) <= 0) this.#endOldestWait(ready);
    return ready;
  }

  /** Returns all that is held. */
  finish(): TrafficEvent[] {
    const ready: TrafficEvent[] = [];
    this.#doubts.clear();
    this.#release(ready);
    return ready.concat(Array.from(this.#silent.values(), ({ open }) => open));
  }

  #examine(event: TrafficEvent, conn: Connection): void {
    const { id } = conn;
    if (event.kind === "open") {
      this.#doubts.set(id, { open: event, evidence: new SideEvidence(this.#protocols, conn), since: now() });
      return;
    }
    const silent = this.#silent.get(id);
    if (silent) {
      this.#silent.delete(id);
      this.#doubts.set(id, { ...silent, since: now() });
      this.#hold(silent.open);
    }
    const guess = this.#doubts.get(id)?.evidence.add(event);
    if (guess === undefined) return;
    this.#doubts.delete(id);
    if (guess === "swapped") this.#swapped.set(id, { ...conn, client: conn.server, server: conn.client });
  }

  #hold(event: TrafficEvent): void {
    this.#held.push(event);
    this.#heldBytes += memoryOf(event);
  }

  #takeHeld(): TrafficEvent {
    const event = this.#held[this.#first++];
    this.#heldBytes -= memoryOf(event);
    if (2 * this.#first >= this.#held.length) {
      this.#held = this.#held.slice(this.#first);
      this.#first = 0;
    }
    return event;
  }

  /** Passes on the events before the `open` of the oldest connection in doubt. */
  #release(ready: TrafficEvent[]): void {
    for (let event; (event = this.#held[this.#first]) && !(event.conn && this.#doubts.has(event.conn.id));) {
      ready.push(this.#corrected(this.#takeHeld()));
    }
  }

  #endOldestWait(ready: TrafficEvent[]): void {
    const { id } = this.#held[this.#first].conn!;
    const doubt = this.#doubts.get(id)!;
    this.#doubts.delete(id);
    if (doubt.evidence.isEmpty) {
      this.#silent.set(id, doubt);
      this.#takeHeld();
    }
    this.#release(ready);
  }

  #corrected(event: TrafficEvent): TrafficEvent {
    const conn = this.#swapped.size > 0 && event.conn ? this.#swapped.get(event.conn.id) : undefined;
    if (conn === undefined) return event;
    if (event.kind === "close") this.#swapped.delete(conn.id);
    return swapSides(event, conn);
  }
}
