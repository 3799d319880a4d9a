/** Strings and the names of fields as JSON. */

import { viewOf } from "../bytes.ts";
import { AsciiLiteral, NOT_WRITTEN, putAscii, RESERVE_BYTES, viewWith } from "./buffer.ts";

const FOUR_SPACES = 0x20202020;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
export const COMMA = 0x2c;
const ESCAPES = new Map(Array.from('\n\r\t"\\', (char, i) => [char.charCodeAt(0), 'nrt"\\'.charCodeAt(i)]));

/** V8 has many kinds of string. Where it has met several, looking this method up on each costs more than the call. */
const { charCodeAt } = String.prototype;

const EMPTY_LITERAL = new AsciiLiteral("");

/** Any text, a character at a time. */
function putEscaped(buffer: Uint8Array, at: number, text: string): number {
  const { length } = text;
  if (at + 2 * length >= buffer.length) return NOT_WRITTEN;
  buffer[at++] = QUOTE;
  for (let i = 0; i < length; i++) {
    let code: number | undefined = charCodeAt.call(text, i);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) {
      if ((code = ESCAPES.get(code)) === undefined) return NOT_WRITTEN;
      buffer[at++] = BACKSLASH;
    }
    buffer[at++] = code;
  }
  buffer[at] = QUOTE;
  return at + 1;
}

/** From this length on, the runtime's encoder is faster than a loop. */
const MIN_ENCODED_LENGTH = 40;
/** How much of a summary may precede the text that it ends with. */
const MAX_PREFIX_LENGTH = 16;
const encoder = new TextEncoder();
const encodedBytes = new Uint8Array(RESERVE_BYTES);
const encodedView = viewOf(encodedBytes);
/** The text that is in `encodedBytes`. A message's value is often the end of its summary, which is printed just before. */
const encoded = { text: "" };

/** The top bit of a byte of the result is set if a byte of the word is not printable ASCII, or is `"` or `\`. */
function specialsIn(word: number): number {
  const quotes = word ^ 0x22222222, backslashes = word ^ 0x5c5c5c5c;
  return word - 0x20202020 | word + 0x01010101 | quotes - 0x01010101 | backslashes - 0x01010101;
}

/** Long text, which is checked and copied four bytes at a time. */
function putLongString(buffer: Uint8Array, at: number, text: string): number {
  const { length } = text;
  const view = length + 4 <= encodedBytes.length ? viewWith(length + 8, buffer, at) : undefined;
  if (view === undefined) return NOT_WRITTEN;
  let from = encoded.text.length - length;
  if (from < 0 || from > MAX_PREFIX_LENGTH || encoded.text.slice(from) !== text) {
    const isAscii = encoder.encodeInto(text, encodedBytes).written === length;
    encoded.text = isAscii ? text : "";
    if (!isAscii) return NOT_WRITTEN;
    encodedView.setInt32(length, FOUR_SPACES);
    from = 0;
  }
  for (let i = 0; i < length; i += 4) {
    const word = encodedView.getInt32(from + i, true);
    if (specialsIn(word) & 0x80808080) return putEscaped(buffer, at, text);
    view.setInt32(at + 1 + i, word, true);
  }
  buffer[at] = buffer[at + 1 + length] = QUOTE;
  return at + length + 2;
}

/** Recent short strings, by a hash. One that has come {@linkcode REPEATS} times with no other between gets a literal. */
const recent = Array.from({ length: 256 }, () => ({ text: "", seen: 0, literal: EMPTY_LITERAL }));
const REPEATS = 16;

/** Short text is mostly a name or a status, which comes again and again. */
export function putString(buffer: Uint8Array, at: number, text: string): number {
  const { length } = text;
  if (length >= MIN_ENCODED_LENGTH) return putLongString(buffer, at, text);
  if (length < 5) return putEscaped(buffer, at, text);
  const slot = recent[length * 61 + charCodeAt.call(text, 0) * 7 + charCodeAt.call(text, length - 1) & 0xff];
  if (slot.text !== text) {
    slot.text = text;
    slot.seen = 0;
  } else if (slot.seen >= REPEATS) return slot.literal.put(buffer, at);
  const end = putEscaped(buffer, at, text);
  if (end !== NOT_WRITTEN && ++slot.seen === REPEATS) slot.literal = new AsciiLiteral(JSON.stringify(text));
  return end;
}

/** A field's name, and the name that followed it last time, which will probably follow it again. */
interface CachedName {
  text: string;
  phrase: AsciiLiteral;
  next: CachedName | undefined;
}

/** Peers choose the names, so only this many are cached. */
const MAX_NAMES = 1024;
const names = new Map<string, CachedName>();
let lastName: CachedName | undefined;

/** `,"name":` */
export function putName(buffer: Uint8Array, at: number, text: string): number {
  let name = lastName?.next;
  if (name === undefined || name.text !== text) {
    name = names.get(text);
    if (name === undefined && names.size < MAX_NAMES && /^[\w$ .-]{0,64}$/.test(text)) {
      names.set(text, name = { text, phrase: new AsciiLiteral(`,"${text}":`), next: undefined });
    }
    if (lastName) lastName.next = name;
  }
  lastName = name;
  if (name) return name.phrase.put(buffer, at);
  buffer[at] = COMMA;
  return putAscii(buffer, putEscaped(buffer, at + 1, text), ":");
}
