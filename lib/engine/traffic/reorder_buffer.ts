/**
 * Puts entries into the order of the traffic. `auto` buffers bytes until it knows their framing, so their entries are
 * made late. It reserves their place meanwhile, and the entries of all later traffic wait here.
 */

import { Heap } from "../../core/heap.ts";
import type { Reservation } from "../stage/context.ts";
import type { Entry } from "./entries.ts";

/** With this much waiting, the oldest reservation is ignored, so that memory stays bounded. */
export const MAX_WAITING_BYTES = 16 * 2 ** 20;

/** An entry, a reservation or a callback in the queue. */
interface Slot {
  /** The order of its event, and its own number among the slots, which breaks ties. */
  order: number;
  serial: number;
  /** Whether the slots behind it must wait. */
  blocks: boolean;
  entry?: Entry;
  callback?: () => void;
}

/** About how much memory an entry keeps alive. */
export function memoryOf(entry: Entry): number {
  const overhead = 512;
  if (entry.type === "message") return overhead + entry.message.expandedSize;
  return overhead + (entry.type === "problem" ? (entry.problem.input ?? entry.problem.bytes).length : 0);
}

export class ReorderBuffer {
  readonly #slots = new Heap<Slot>((a, b) =>
    a.order < b.order || (a.order === b.order && a.serial < b.serial)
  );
  readonly #deliver: (entry: Entry) => void;
  readonly #isLive: boolean;
  #serial = 0;
  #waitingBytes = 0;

  /** `isLive` says that somebody is waiting for the output. */
  constructor(deliver: (entry: Entry) => void, isLive: boolean) {
    this.#deliver = deliver;
    this.#isLive = isLive;
  }

  /** Takes an entry of the event with this order. */
  add(entry: Entry, order: number): void {
    if (this.#slots.first === undefined) return this.#deliver(entry);
    this.#waitingBytes += memoryOf(entry);
    this.#push({ order, serial: 0, blocks: false, entry });
  }

  /** Calls back once the entries of all events up to this order have been delivered. */
  whenDelivered(order: number, callback: () => void): void {
    // The half puts it behind the entries that the event's own reservation has yet to give.
    this.#push({ order: order + 0.5, serial: 0, blocks: false, callback });
  }

  /** Holds back the entries of the event with this order, and of later ones. */
  reserve(order: number): Reservation {
    let slot = this.#push({ order, serial: 0, blocks: true });
    return {
      release: () => this.#release(slot),
      moveIfLive: ({ order }) => {
        const earlier = slot;
        if (!this.#isLive || !earlier.blocks) return;
        slot = this.#push({ order, serial: 0, blocks: true });
        this.#release(earlier);
      },
    };
  }

  #push(slot: Slot): Slot {
    slot.serial = this.#serial++;
    this.#slots.push(slot);
    this.#drain();
    return slot;
  }

  #release(slot: Slot): void {
    slot.blocks = false;
    this.#drain();
  }

  #drain(): void {
    for (let slot; (slot = this.#slots.first) && (!slot.blocks || this.#waitingBytes > MAX_WAITING_BYTES);) {
      this.#slots.pop();
      slot.callback?.();
      if (slot.entry === undefined) continue;
      this.#waitingBytes -= memoryOf(slot.entry);
      this.#deliver(slot.entry);
    }
  }
}
