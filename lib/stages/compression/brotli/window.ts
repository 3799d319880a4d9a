/** The sliding window: recent output, in a ring buffer that later commands copy from. */

import { concat, EMPTY } from "../../../core/bytes.ts";
import { formatSize } from "../../../core/units.ts";
import { MAX_OUTPUT_BYTES } from "../../../runtime/zlib.ts";
import { BrotliError } from "./bit_reader.ts";

/** Only the large-window extension can exceed 16 MiB. This limit is the same as zstd's. */
const MAX_WINDOW_BYTES = 128 * 2 ** 20;

export class SlidingWindow {
  /** How many bytes have been written. */
  length = 0;
  /** How many more bytes may be written before `take` must be called. */
  room = MAX_OUTPUT_BYTES;
  /** How far back the stream may refer. */
  maxDistance = 0;
  #ring = new Uint8Array(2);

  /** The memory that it takes. */
  get capacity(): number {
    return this.#ring.length;
  }

  /** The byte at this distance, or 0 if that is before the start. */
  byteAt(distance: number): number {
    return distance > this.length ? 0 : this.#ring[this.length - distance & this.#ring.length - 1];
  }

  /** Reserves space for `size` more bytes. The ring grows only as far as it will be used. */
  reserve(size: number): void {
    const needed = Math.min(
      this.length + size,
      Math.max(this.maxDistance, MAX_OUTPUT_BYTES),
      MAX_WINDOW_BYTES,
    );
    if (needed <= this.#ring.length) return;
    const larger = new Uint8Array(1 << 32 - Math.clz32(needed - 1));
    larger.set(this.#ring.subarray(0, this.length));
    this.#ring = larger;
  }

  put(byte: number): void {
    this.#ring[this.length++ & this.#ring.length - 1] = byte;
    this.room--;
  }

  /** Appends as many of the bytes as there is room for, and returns that number. */
  add(bytes: Uint8Array): number {
    const count = Math.min(bytes.length, this.room);
    for (let at = 0; at < count; at++) this.put(bytes[at]);
    return count;
  }

  /** Copies up to `maxCount` bytes from `distance` back, and returns how many were copied. */
  copy(distance: number, maxCount: number): number {
    if (distance > MAX_WINDOW_BYTES) {
      throw new BrotliError(`it refers further back than ${formatSize(MAX_WINDOW_BYTES)}`);
    }
    const ring = this.#ring;
    const to = this.length & ring.length - 1;
    const from = to - distance & ring.length - 1;
    const count = Math.min(maxCount, this.room, ring.length - Math.max(from, to));
    if (count > 32 && count <= distance) ring.copyWithin(to, from, from + count);
    else for (let at = 0; at < count; at++) ring[to + at] = ring[from + at];
    this.length += count;
    this.room -= count;
    return count;
  }

  /** What has been written since the last call. Later writes may change it. */
  take(): Uint8Array {
    const size = MAX_OUTPUT_BYTES - this.room;
    if (size === 0) return EMPTY;
    this.room = MAX_OUTPUT_BYTES;
    const ring = this.#ring;
    const from = this.length - size & ring.length - 1;
    const first = ring.subarray(from, from + size);
    return first.length === size ? first : concat([first, ring.subarray(0, size - first.length)]);
  }
}
