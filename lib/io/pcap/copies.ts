/**
 * Finds the UDP datagrams that a capture shows more than once: on each interface that they crossed, or as Wi-Fi sent
 * them again. TCP needs none of this, since its sequence numbers tell.
 */

import type { Direction } from "../../engine/stage/context.ts";
import { addBytesToHash, addToHash, type Segment } from "./packet.ts";

/** How long a datagram may be queued between two interfaces. */
const MAX_DELAY_US = 250e3;
/** Linux's older cooked header is the same on a bridge and on its port, which a packet crosses within this time. */
const MAX_BRIDGE_DELAY_US = 100;
/** At least this many of the latest datagrams are remembered, and at most twice as many. */
const GENERATION_SIZE = 4096;

interface Sighting {
  conn: number;
  dir: Direction;
  ipId: number;
  length: number;
  capturePoint: number;
  time: number;
}

/** Remembers the latest datagrams by a hash of their bytes. */
export class CopyDetector {
  #recent = new Map<number, Sighting>();
  #older = new Map<number, Sighting>();

  /** Whether a datagram was just seen elsewhere. One that comes again in the same place was really sent again. */
  isCopy({ payload, length, ipId, capturePoint, time }: Segment, conn: number, dir: Direction): boolean {
    const seed = addToHash(addToHash(conn, Number(dir === "c2s")), ipId);
    const hash = addBytesToHash(seed, payload, 0, payload.length);
    const seen = this.#recent.get(hash) ?? this.#older.get(hash);
    if (seen?.conn === conn && seen.dir === dir && seen.ipId === ipId && seen.length === length) {
      const delay = Math.abs(time - seen.time);
      if (seen.capturePoint !== capturePoint && delay < MAX_DELAY_US) return true;
      if (ipId !== 0 && delay < MAX_BRIDGE_DELAY_US) return true;
    }
    if (this.#recent.size >= GENERATION_SIZE) [this.#older, this.#recent] = [this.#recent, new Map()];
    this.#recent.set(hash, { conn, dir, ipId, length, capturePoint, time });
    return false;
  }
}
