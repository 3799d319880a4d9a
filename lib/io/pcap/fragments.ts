/** Puts fragmented IP datagrams together again. */

import { concat } from "../../core/bytes.ts";
import { type Piece, PIECE_COST, PieceHeap } from "./heap.ts";
import type { Segment } from "./packet.ts";

/** How long the rest of a datagram is waited for, in microseconds (RFC 8200). */
const PATIENCE = 60e6;
const DATAGRAM_COST = 1024;

/** A datagram of which some fragments have come. */
export class Datagram {
  readonly from: string;
  readonly to: string;
  readonly time: number;
  protocol: number;
  /** The bytes on the wire up to the first hole. */
  length = 0;
  /** Known once the last fragment has come. */
  total = Infinity;
  cost = DATAGRAM_COST;
  /** Whether it was already completed once, so that what it has now is probably only a repeat. */
  repeat = false;
  readonly #captured: Uint8Array[] = [];
  readonly #ahead = new PieceHeap<Piece>();
  #snapped = false;

  constructor(segment: Segment) {
    this.from = segment.sourceHost;
    this.to = segment.destinationHost;
    this.time = segment.time;
    this.protocol = segment.protocol;
  }

  /** What was captured of it, up to the first byte that was not. */
  get bytes(): Uint8Array {
    return concat(this.#captured);
  }

  add(fragment: Piece): void {
    this.cost += fragment.bytes.length + PIECE_COST;
    this.#ahead.add(fragment);
    while (this.#ahead.first !== undefined && this.#ahead.first.start <= this.length) {
      const { start, length, bytes } = this.#ahead.take();
      if (start + length <= this.length) continue;
      if (!this.#snapped) this.#captured.push(bytes.subarray(this.length - start));
      this.#snapped ||= bytes.length < length;
      this.length = start + length;
    }
  }
}

/** The datagrams being put together, bounded in bytes and in time. */
export class Fragments {
  /** Oldest first. */
  readonly #datagrams = new Map<string, Datagram>();
  readonly #capacity: number;
  readonly #abandoned: (datagram: Datagram, forRoom: boolean) => void;
  #cost = 0;

  /** `abandoned` is told of each datagram that was never completed. */
  constructor(capacity: number, abandoned: (datagram: Datagram, forRoom: boolean) => void) {
    this.#capacity = capacity;
    this.#abandoned = abandoned;
  }

  /** Adds a fragment, whose addresses are in `segment`. Returns the datagram that it completes, if any. */
  add(segment: Segment, id: number, fragment: Piece, last: boolean): Datagram | undefined {
    const fresh = new Datagram(segment);
    const key = `${fresh.from} ${fresh.to} ${id}`;
    const datagram = this.#datagrams.get(key) ?? fresh;
    if (datagram === fresh) this.#datagrams.set(key, fresh);
    else this.#cost -= datagram.cost;
    if (fragment.start === 0) datagram.protocol = segment.protocol;
    if (last) datagram.total = fragment.start + fragment.length;
    datagram.add({ ...fragment, bytes: fragment.bytes.slice() });

    const complete = datagram.length >= datagram.total;
    if (complete) {
      const marker = new Datagram(segment);
      marker.repeat = true;
      this.#datagrams.delete(key);
      this.#datagrams.set(key, marker);
    }
    this.#cost += complete ? DATAGRAM_COST : datagram.cost;
    // Room is made in bulk, because finding a Map's first entry is slow after many deletions.
    if (this.#cost > this.#capacity) this.#dropWhile(() => this.#cost > 0.75 * this.#capacity, true);
    return complete ? datagram : undefined;
  }

  /** Gives up on the datagrams that have waited too long. */
  expire(time: number): void {
    this.#dropWhile((datagram) => datagram.time + PATIENCE < time, false);
  }

  #dropWhile(due: (datagram: Datagram) => boolean, forRoom: boolean): void {
    for (const [key, datagram] of this.#datagrams) {
      if (!due(datagram)) return;
      this.#datagrams.delete(key);
      this.#cost -= datagram.cost;
      if (!datagram.repeat) this.#abandoned(datagram, forRoom);
    }
  }
}
