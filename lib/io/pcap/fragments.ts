/** Reassembles fragmented IP datagrams. */

import { concat } from "../../core/bytes.ts";
import { type CapturedRange, RANGE_OVERHEAD_BYTES, rangeHeap } from "./captured_range.ts";
import type { Segment } from "./packet.ts";

/** How long to wait for the rest of a datagram (RFC 8200). */
const TIMEOUT_US = 60e6;
/** What a datagram counts for beyond its fragments. */
const DATAGRAM_OVERHEAD_BYTES = 1024;

/** A datagram of which some fragments have come. */
export class PartialDatagram {
  readonly from: string;
  readonly to: string;
  readonly time: number;
  protocol: number;
  /** The bytes on the wire up to the first hole. */
  length = 0;
  /** Known once the last fragment has come. */
  total = Infinity;
  cost = DATAGRAM_OVERHEAD_BYTES;
  /** Whether a datagram with this id was completed before, so that these fragments are probably duplicates. */
  alreadyCompleted = false;
  readonly #captured: Uint8Array[] = [];
  readonly #outOfOrder = rangeHeap<CapturedRange>();
  #truncated = false;

  constructor(segment: Segment) {
    this.from = segment.sourceHost;
    this.to = segment.destinationHost;
    this.time = segment.time;
    this.protocol = segment.protocol;
  }

  /** The captured bytes, up to the first that is missing. */
  get bytes(): Uint8Array {
    return concat(this.#captured);
  }

  get complete(): boolean {
    return this.length >= this.total;
  }

  add(fragment: CapturedRange): void {
    this.cost += fragment.bytes.length + RANGE_OVERHEAD_BYTES;
    this.#outOfOrder.push(fragment);
    while (this.#outOfOrder.first !== undefined && this.#outOfOrder.first.start <= this.length) {
      const { start, length, bytes } = this.#outOfOrder.pop();
      if (start + length <= this.length) continue;
      if (!this.#truncated) this.#captured.push(bytes.subarray(this.length - start));
      this.#truncated ||= bytes.length < length;
      this.length = start + length;
    }
  }
}

/** Holds the datagrams being reassembled, bounded in bytes and in time. */
export class FragmentReassembler {
  /** Oldest first. */
  readonly #datagrams = new Map<string, PartialDatagram>();
  readonly #maxBytes: number;
  readonly #onDrop: (datagram: PartialDatagram, evicted: boolean) => void;
  #cost = 0;

  /** `onDrop` is called for each datagram that was never completed. `evicted` says that it was dropped for room. */
  constructor(maxBytes: number, onDrop: (datagram: PartialDatagram, evicted: boolean) => void) {
    this.#maxBytes = maxBytes;
    this.#onDrop = onDrop;
  }

  /** Adds a fragment, whose addresses are in `segment`. Returns the datagram that it is part of. */
  add(segment: Segment, id: number, fragment: CapturedRange, last: boolean): PartialDatagram {
    const fresh = new PartialDatagram(segment);
    const key = `${fresh.from} ${fresh.to} ${segment.tunnel} ${id}`;
    const datagram = this.#datagrams.get(key) ?? fresh;
    if (datagram === fresh) this.#datagrams.set(key, fresh);
    else this.#cost -= datagram.cost;
    if (fragment.start === 0) datagram.protocol = segment.protocol;
    if (last) datagram.total = fragment.start + fragment.length;
    datagram.add({ ...fragment, bytes: fragment.bytes.slice() });

    const { complete } = datagram;
    if (complete) {
      const marker = new PartialDatagram(segment);
      marker.alreadyCompleted = true;
      this.#datagrams.delete(key);
      this.#datagrams.set(key, marker);
    }
    this.#cost += complete ? DATAGRAM_OVERHEAD_BYTES : datagram.cost;
    // Room is made in bulk, because finding a Map's first entry is slow after many deletions.
    if (this.#cost > this.#maxBytes) this.#dropWhile(() => this.#cost > 0.75 * this.#maxBytes, true);
    return datagram;
  }

  /** Gives up on the datagrams that have waited too long. */
  expire(time: number): void {
    this.#dropWhile((datagram) => datagram.time + TIMEOUT_US < time, false);
  }

  #dropWhile(shouldDrop: (datagram: PartialDatagram) => boolean, evicted: boolean): void {
    for (const [key, datagram] of this.#datagrams) {
      if (!shouldDrop(datagram)) return;
      this.#datagrams.delete(key);
      this.#cost -= datagram.cost;
      if (!datagram.alreadyCompleted) this.#onDrop(datagram, evicted);
    }
  }
}
