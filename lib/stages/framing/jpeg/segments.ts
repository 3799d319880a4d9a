/** Finds the end of a JPEG picture (ITU-T T.81, annex B) by walking its segments. */

import { spacedHex } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";

/** The start-of-image marker, and the first byte of the marker after it. */
export const JPEG_START: Uint8Array = Uint8Array.of(0xff, 0xd8, 0xff);

const SOI = 0xd8;
const EOI = 0xd9;
const SOS = 0xda;

/** Whether `ff` and this byte have no length after them: a stuffed zero, TEM or a restart marker. */
function hasNoLength(code: number): boolean {
  return code <= 0x01 || (code >= 0xd0 && code <= 0xd7);
}

/** The length of a picture. If `error` is set, the bytes are no picture, and the next one may begin at `length`. */
export interface Extent {
  length: number;
  error?: DataError;
}

/** A walk through one picture. It goes on where it stopped, so the work is linear however the bytes arrive. */
export class SegmentWalk {
  #at = 2;
  /** Whether a scan has begun. From then on, coded data stands between the markers. */
  #scanning = false;

  /** `bytes` begin with {@linkcode JPEG_START}. Undefined means that more of them are needed. */
  advance(bytes: Uint8Array): Extent | undefined {
    while (this.#at < bytes.length) {
      if (this.#scanning) {
        const marker = bytes.indexOf(0xff, this.#at);
        this.#at = marker < 0 ? bytes.length : marker;
      }
      const at = this.#at;
      if (at + 1 >= bytes.length) return undefined;
      const code = bytes[at + 1];
      // Any marker may have fill bytes before it, and some cameras pad their segments with zeros.
      if (bytes[at] === 0 || (bytes[at] === 0xff && code === 0xff)) this.#at++;
      else if (bytes[at] !== 0xff) return this.#unexpected(bytes);
      else if (hasNoLength(code)) this.#at += 2;
      else if (code === EOI || code === SOI) return this.#finish(code);
      else if (code < 0xc0) return this.#unexpected(bytes);
      else if (at + 3 >= bytes.length) return undefined;
      else {
        const length = bytes[at + 2] << 8 | bytes[at + 3];
        if (length < 2) return this.#unexpected(bytes, 4);
        this.#at += 2 + length;
        this.#scanning ||= code === SOS;
      }
    }
    return undefined;
  }

  #finish(code: number): Extent {
    if (code === SOI) {
      const message = `A picture has no end: the next one begins after ${this.#at} bytes`;
      return { length: this.#at, error: new DataError("truncated", message) };
    }
    const length = this.#at + 2;
    if (this.#scanning) return { length };
    return { length, error: new DataError("invalid", "Not a valid JPEG: it ends before its first scan") };
  }

  #unexpected(bytes: Uint8Array, shown = 2): Extent {
    const at = this.#at;
    const found = spacedHex(bytes.subarray(at, at + shown));
    const message = `Not a valid JPEG: expected a segment at byte ${at}, found ${found}`;
    return { length: at, error: new DataError("invalid", message) };
  }
}
