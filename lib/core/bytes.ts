/** Small operations on byte arrays. */

/** No bytes. */
export const EMPTY: Uint8Array = new Uint8Array(0);

const encoder = new TextEncoder();
const strictDecoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const legacyDecoder = new TextDecoder("windows-1252");
const lenientDecoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Text as UTF-8. */
export function utf8(text: string): Uint8Array {
  return encoder.encode(text);
}

/** The text of valid UTF-8, BOM included; otherwise undefined. */
export function strictText(bytes: Uint8Array): string | undefined {
  // The lenient decoder is three times as fast, and puts U+FFFD wherever the strict one would fail.
  const text = lenientDecoder.decode(bytes);
  try {
    return text.includes("\ufffd") ? strictDecoder.decode(bytes) : text;
  } catch {
    return undefined;
  }
}

/** UTF-8 as text, with U+FFFD for what is not valid. */
export function lenientText(bytes: Uint8Array): string {
  return lenientDecoder.decode(bytes);
}

/** Windows-1252 as text, which has one character for each byte, whatever the byte. */
export function legacyText(bytes: Uint8Array): string {
  return legacyDecoder.decode(bytes);
}

/** The text of UTF-8 that has no ASCII control characters but tab, CR and LF; otherwise undefined. */
export function printableText(bytes: Uint8Array): string | undefined {
  let pending = 0; // Continuation bytes still to come. Checking them here avoids an exception for most binary data.
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes[i];
    if (pending > 0) {
      if ((byte & 0xc0) !== 0x80) return undefined;
      pending--;
    } else if (byte < 0x20) {
      if (byte !== 0x0a && byte !== 0x0d && byte !== 0x09) return undefined;
    } else if (byte >= 0x7f) {
      if (byte < 0xc2 || byte > 0xf4) return undefined;
      pending = byte < 0xe0 ? 1 : byte < 0xf0 ? 2 : 3;
    }
  }
  return pending === 0 ? strictText(bytes) : undefined;
}

/** The parts joined. A single part is returned as it is. */
export function concat(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Views of the bytes, in order, of at most `size` each. */
export function* slicesOf(bytes: Uint8Array, size: number): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Whether `bytes` has `prefix` at `at`. */
export function startsWith(bytes: Uint8Array, prefix: ArrayLike<number>, at = 0): boolean {
  if (at + prefix.length > bytes.length) return false;
  for (let i = 0; i < prefix.length; i++) if (bytes[at + i] !== prefix[i]) return false;
  return true;
}

/** Whether two arrays hold the same bytes. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  // `startsWith` is given every kind of array, which makes its loop several times slower than this one.
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Where `needle` first stands in `bytes`, at `from` or later; -1 if nowhere. */
export function indexOfBytes(bytes: Uint8Array, needle: Uint8Array, from = 0): number {
  const first = needle[0];
  for (let at = from; (at = bytes.indexOf(first, at)) >= 0;) {
    // The runtime's search is fast, but each call is expensive, so where the first byte is common this loop goes on by hand.
    for (let others = 0; others < 8 && at < bytes.length; at++) {
      if (bytes[at] !== first) others++;
      else if (startsWith(bytes, needle, at)) return at;
      else others = 0;
    }
  }
  return -1;
}

/** A DataView of exactly these bytes. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A Node Buffer as a plain array over the same memory. `@std/encoding` would detach a Buffer. */
export function plainBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** The first bytes as hex for an error message: `00 00 0b 00`. */
export function spacedHex(bytes: Uint8Array, maxBytes = 16): string {
  return bytes.subarray(0, maxBytes).toHex().replace(/..(?!$)/g, "$& ") +
    (bytes.length > maxBytes ? " …" : "");
}
