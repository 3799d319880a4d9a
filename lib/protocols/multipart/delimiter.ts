/** The lines that separate the parts of a multipart body (RFC 2046, section 5.1.1). */

import { indexOfBytes, startsWith } from "../../core/bytes.ts";
import { CR, LF } from "../http1/field_block.ts";

const DASH = 0x2d;
/** How many blanks may follow the boundary on its line. */
const MAX_PADDING_BYTES = 64;
const JPEG_END = [0xff, 0xd9];

/** A line that begins a part, or closes the body. */
export interface DelimiterLine {
  /** Where the next line begins. */
  end: number;
  closes: boolean;
}

/** Whether the bytes before `at` end a JPEG picture. */
export function endsPicture(bytes: Uint8Array, at: number): boolean {
  return startsWith(bytes, JPEG_END, at - 2);
}

/** Finds one boundary's lines in the bytes so far. `ended` says that no more will come. */
export class Delimiter {
  /** `mark` is the boundary with the dashes before it. */
  constructor(readonly mark: Uint8Array) {}

  /** The delimiter line at `at`; false if there is none, and undefined if more bytes are needed. */
  lineAt(bytes: Uint8Array, at: number, ended: boolean): DelimiterLine | false | undefined {
    let end = at + this.mark.length;
    if (!startsWith(this.mark, bytes.subarray(at, end))) return false;
    if (end > bytes.length || (end + 1 === bytes.length && bytes[end] === DASH)) {
      return ended ? false : undefined;
    }
    const closes = bytes[end] === DASH && bytes[end + 1] === DASH;
    if (closes) end += 2;
    const limit = end + MAX_PADDING_BYTES;
    while (end < limit && (bytes[end] === 0x20 || bytes[end] === 0x09 || bytes[end] === CR)) end++;
    if (end === bytes.length) return ended ? { end, closes } : undefined;
    return bytes[end] === LF && { end: end + 1, closes };
  }

  /**
   * Looks from `from` on for the delimiter after a body that began at `body`. If none is `found`, `at` is where to
   * look again. Cameras often leave out the line break between a picture and the delimiter.
   */
  search(bytes: Uint8Array, body: number, from: number, ended: boolean): { at: number; found: boolean } {
    for (let at = from; (at = indexOfBytes(bytes, this.mark, at)) >= 0; at++) {
      if (at > body && bytes[at - 1] !== LF && !endsPicture(bytes, at)) continue;
      const line = this.lineAt(bytes, at, ended);
      if (line !== false) return { at, found: line !== undefined };
    }
    return { at: Math.max(bytes.length - this.mark.length + 1, from), found: false };
  }
}
