/** The output so far, as a ring that later commands copy from. */

import { concat, EMPTY } from "../../../core/bytes.ts";
import { formatSize } from "../../../core/units.ts";
import { PIECE_SIZE } from "../../../runtime/zlib.ts";
import { Damage } from "./bits.ts";

/** Only a large window, which is an extension, can be more than 16 MiB. We keep as much of it as zstd would. */
const MAX_KEPT = 128 * 2 ** 20;

export class History {
  /** How many bytes have been written. */
  length = 0;
  /** How many more make a whole piece, which must then be taken. */
  room = PIECE_SIZE;
  /** How far back the stream may refer. */
  window = 0;
  #ring = new Uint8Array(2);

  /** The byte that many back; 0 before the start. */
  back(distance: number): number {
    return distance > this.length ? 0 : this.#ring[this.length - distance & this.#ring.length - 1];
  }

  /** Prepares for this many more bytes. The ring grows only as far as it will be used. */
  expect(size: number): void {
    const needed = Math.min(this.length + size, Math.max(this.window, PIECE_SIZE), MAX_KEPT);
    if (needed <= this.#ring.length) return;
    const larger = new Uint8Array(1 << 32 - Math.clz32(needed - 1));
    larger.set(this.#ring.subarray(0, this.length));
    this.#ring = larger;
  }

  put(byte: number): void {
    this.#ring[this.length++ & this.#ring.length - 1] = byte;
    this.room--;
  }

  /** Adds as many of these as there is room for, and says how many that was. */
  add(bytes: Uint8Array): number {
    const count = Math.min(bytes.length, this.room);
    for (let at = 0; at < count; at++) this.put(bytes[at]);
    return count;
  }

  /** Repeats up to `most` bytes from that far back, and says how many. */
  repeat(distance: number, most: number): number {
    if (distance > MAX_KEPT) throw new Damage(`it refers further back than ${formatSize(MAX_KEPT)}`);
    const ring = this.#ring;
    const to = this.length & ring.length - 1;
    const from = to - distance & ring.length - 1;
    const count = Math.min(most, this.room, ring.length - Math.max(from, to));
    if (count > 32 && count <= distance) ring.copyWithin(to, from, from + count);
    else for (let at = 0; at < count; at++) ring[to + at] = ring[from + at];
    this.length += count;
    this.room -= count;
    return count;
  }

  /** A copy of what has been written since the last call. */
  take(): Uint8Array {
    const size = PIECE_SIZE - this.room;
    if (size === 0) return EMPTY;
    this.room = PIECE_SIZE;
    const ring = this.#ring;
    const from = this.length - size & ring.length - 1;
    const first = ring.slice(from, from + size);
    return first.length === size ? first : concat([first, ring.subarray(0, size - first.length)]);
  }
}
