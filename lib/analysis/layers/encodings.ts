/** Recognises text that is not plain UTF-8. */

import { viewOf } from "../../core/bytes.ts";
import { findBom } from "../../stages/text/encoding/bom.ts";
import { isTextByte } from "../text.ts";
import { type Guess, PROVEN } from "./guess.ts";

const WIDE: [name: string, unit: number, little: boolean][] = [
  ["utf-32le", 4, true],
  ["utf-32be", 4, false],
  ["utf-16le", 2, true],
  ["utf-16be", 2, false],
];

/** How many characters of a message are looked at. */
const CHECKED = 512;

/** The evidence that the bytes are wide text; undefined if they have characters that text does not. */
function wideEvidence(bytes: Uint8Array, unit: number, little: boolean, most: number): number | undefined {
  const view = viewOf(bytes);
  const units = Math.min(Math.floor(bytes.length / unit), most);
  let ascii = 0, blanks = 0, alphabetic = 0, shifted = 0, changes = 0;
  for (let at = 0, previous = -1; at < units * unit; at += unit) {
    const code = unit === 2 ? view.getUint16(at, little) : view.getUint32(at, little);
    if (code > 0x10ffff || code === 0xffff || (code < 0xa0 && (code > 0x7e || !isTextByte(code)))) {
      return undefined;
    }
    if (code < 0x80) ascii++;
    else if (code < 0x8000 && (code & 0xff) === 0) shifted++;
    if (code === 0x20) blanks++;
    if (code >= 0x370 && code < 0x700) alphabetic++;
    if (code !== previous) changes++;
    previous = code;
  }
  // Without a BOM it shows by its ASCII characters. Greek, Cyrillic, Hebrew and Arabic have few but the space.
  const isText = ascii >= units / 3 || (blanks >= units / 16 && ascii + alphabetic === units);
  // ASCII that is out of step, as after a length of one byte, has a zero in the other half.
  return isText && changes > 1 && shifted <= 1 + units / 16
    ? Math.min(4 * unit * (ascii + alphabetic / 2), PROVEN)
    : 0;
}

/** The `text` stage for bytes that begin with a BOM, or that are UTF-16 or UTF-32 without one. */
export function encodingGuess(bytes: Uint8Array, most = CHECKED): (Guess & { encoding: string }) | undefined {
  const bom = bytes[0] === 0 || bytes[0] >= 0xef ? findBom(bytes, true) : null;
  if (!bom && (bytes.length < 4 || !bytes.subarray(0, 64).includes(0))) return undefined;
  if (bom?.unit === 1) return { stage: "text", bits: PROVEN, encoding: bom.encoding };
  for (const [encoding, unit, little] of WIDE.filter(([name]) => !bom || name === bom.encoding)) {
    const bits = wideEvidence(bytes, unit, little, most);
    if (bits !== undefined && bom) {
      return { stage: "text", bits: Math.min(bits + 8 * unit, PROVEN), encoding };
    }
    if (bits) return { stage: `text(${encoding})`, bits, encoding };
  }
}
