/** Short text, such as a name or a status, comes again and again. Finding it in a cache is faster than decoding it. */

import { lenientText } from "../../core/bytes.ts";

const MAX_BYTES = 32;
/** Up to this length, a loop is faster than a call to the runtime's decoder. */
const MAX_LOOP_BYTES = 12;

/** Each place has the last text with its hash. The length is a power of two. */
const cache = new Array<string>(1024).fill("");

function isSame(text: string, bytes: Uint8Array, from: number, to: number): boolean {
  if (text.length !== to - from) return false;
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) !== bytes[from + i]) return false;
  return true;
}

function decode(bytes: Uint8Array, from: number, to: number): string {
  if (to - from > MAX_LOOP_BYTES) return lenientText(bytes.subarray(from, to));
  let text = "";
  for (let i = from; i < to; i++) text += String.fromCharCode(bytes[i]);
  return text;
}

/** The text of `bytes[from, to)` if it is short and printable ASCII; otherwise undefined. */
export function shortAscii(bytes: Uint8Array, from: number, to: number): string | undefined {
  if (to - from > MAX_BYTES) return undefined;
  let hash = 0;
  for (let i = from; i < to; i++) {
    if (bytes[i] < 0x20 || bytes[i] > 0x7e) return undefined;
    hash = hash * 31 + bytes[i] & cache.length - 1;
  }
  return isSame(cache[hash], bytes, from, to) ? cache[hash] : cache[hash] = decode(bytes, from, to);
}
