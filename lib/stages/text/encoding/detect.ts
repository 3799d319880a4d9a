/** Recognises text that is not plain UTF-8. */

import { lenientText } from "../../../core/bytes.ts";
import { readUint } from "../../../core/integers.ts";
import { isTextByte } from "../../../core/text.ts";
import { ACCEPTED_BITS, type Guess, PROVEN_BITS } from "../../../engine/stage/traits.ts";
import { findBom } from "./bom.ts";

const WIDE_ENCODINGS: [name: string, unit: number, little: boolean][] = [
  ["utf-32le", 4, true],
  ["utf-32be", 4, false],
  ["utf-16le", 2, true],
  ["utf-16be", 2, false],
];

/** How many characters of a message are looked at. */
const MAX_MESSAGE_CHARS = 512;

/** How many characters at the start of a stream are looked at. */
const MAX_STREAM_CHARS = 2 ** 15;

function isPrintableAscii(code: number): boolean {
  return code >= 0x20 && code < 0x7f;
}

/** The evidence that the bytes are wide text; undefined if they have characters that text does not. */
function wideEvidence(
  bytes: Uint8Array,
  unit: number,
  little: boolean,
  maxChars: number,
): number | undefined {
  const format = { width: unit, little };
  const units = Math.min(Math.floor(bytes.length / unit), maxChars);
  // Counts of code units. `alphabetic` are Greek to Arabic, `shifted` have a zero low byte, `joined` are ASCII after
  // ASCII, and `pairs` would be two printable characters in 8-bit text.
  let ascii = 0, blanks = 0, alphabetic = 0, shifted = 0, changes = 0, joined = 0, pairs = 0;
  for (let at = 0, previous = -1; at < units * unit; at += unit) {
    const code = readUint(bytes, at, format);
    if (code > 0x10ffff || code === 0xffff || (code < 0xa0 && (code > 0x7e || !isTextByte(code)))) {
      return undefined;
    }
    if (code < 0x80) ascii++;
    else if (code < 0x8000 && (code & 0xff) === 0) shifted++;
    if (code === 0x20) blanks++;
    if (code >= 0x370 && code < 0x700) alphabetic++;
    if (code !== previous) changes++;
    if (code < 0x80 && previous >= 0 && previous < 0x80 && code !== previous + 1) joined++;
    if (isPrintableAscii(code >> 8) && isPrintableAscii(code & 0xff)) pairs++;
    previous = code;
  }
  // Without a BOM, wide text is recognised by its ASCII characters.
  // Greek, Cyrillic, Hebrew and Arabic have few of those but the space.
  const isText = ascii >= units / 3 || (blanks >= units / 16 && ascii + alphabetic === units);
  // Binary data has numbers that pass for ASCII characters, and 8-bit text that passes for Chinese ones. So among
  // other characters, an ASCII one is evidence only if it follows another, and is not the next number after it.
  const convincing = ascii + alphabetic === units ? ascii : Math.max(joined - pairs, 0);
  // Misaligned ASCII, as after a length of one byte, has its zero in the wrong half of each unit.
  return isText && changes > 1 && shifted <= 1 + units / 16
    ? Math.min(4 * unit * (convincing + alphabetic / 2), PROVEN_BITS)
    : 0;
}

/** The `text` stage for bytes that begin with a BOM, or that are UTF-16 or UTF-32 without one. */
export function detectEncoding(
  bytes: Uint8Array,
  maxChars = MAX_MESSAGE_CHARS,
): (Guess & { encoding: string }) | undefined {
  const bom = bytes[0] === 0 || bytes[0] >= 0xef ? findBom(bytes, true) : null;
  if (!bom && (bytes.length < 4 || !bytes.subarray(0, 64).includes(0))) return undefined;
  if (bom?.unit === 1) return { stage: "text", bits: PROVEN_BITS, encoding: bom.encoding };
  for (const [encoding, unit, little] of WIDE_ENCODINGS.filter(([name]) => !bom || name === bom.encoding)) {
    const bits = wideEvidence(bytes, unit, little, maxChars);
    if (bits !== undefined && bom) {
      return { stage: "text", bits: Math.min(bits + 8 * unit, PROVEN_BITS), encoding };
    }
    if (bits) return { stage: `text(${encoding})`, bits, encoding };
  }
}

/** A length in front of wide text can pass for one of its characters, so only a line's end shows that there is none. */
function hasWideLines(bytes: Uint8Array): boolean {
  const text = lenientText(bytes.subarray(0, 4096));
  return /\0\n\0|\0\n$/.test(text) && !/^\d+\r?\n/.test(text);
}

/** The `text` stage for a stream that is all text with a BOM, or lines of UTF-16 or UTF-32 without one. */
export function detectStreamEncoding(bytes: Uint8Array, ended: boolean): string | undefined {
  const guess = detectEncoding(bytes, MAX_STREAM_CHARS);
  if (guess === undefined || guess.bits < ACCEPTED_BITS) return undefined;
  const hasBom = guess.stage === "text";
  // Text that has ended and has no lines is one message, which keeps its value and its encoding.
  return (hasBom ? !ended || bytes.includes(0x0a) : hasWideLines(bytes)) ? guess.stage : undefined;
}
