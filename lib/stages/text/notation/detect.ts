/** Recognises bytes that are written as text. Much text fits these notations, so the evidence is in what they hold. */

import { lenientText } from "../../../core/bytes.ts";
import { isText } from "../../../core/text.ts";
import { type Guess, PROVEN_BITS } from "../../../engine/stage/traits.ts";

const HEX = /^\s*(?:(?:0x|\\x)?[\da-f]{2}[\s,:-]*){4,}(?:0x?|\\x?)?[\da-f]?$/i;
const HEX_DUMP = /^\s*(?:0x)?0{4,8}:?\s+[\da-f]{2}(?: ?[\da-f]{2}){3}/i;
const BYTE_LIST = /^\s*[[{(]?\s*(?:-?\d{1,3}[\s,;]+){3,}-?\d{0,3}\s*[\]})]?\s*$/;
const BASE64 = /^(?:data:[\w/+.;=-]*;base64,)?[\w+/-]{8}[\w+/\r\n-]*={0,2}\s*$/;

/** A separator, and then enough base64 to be worth a try. */
const BASE64_FIELD = /([|;,:\t #=])[A-Za-z\d+/]{22,}={0,2}(?=$|[|;,:\t #])/g;

/** Only this much of a message is matched against those patterns. */
const MATCHED_BYTES = 512;

/** The widths at which encoders wrap their lines. */
const LINE_WIDTHS = [60, 64, 76];

/** A field is decoded only if it is this share of its message, since the rest of the message is then not shown. */
export const MIN_FIELD_SHARE = 1 / 3;

function matchedText(bytes: Uint8Array): string {
  return lenientText(bytes.subarray(0, MATCHED_BYTES));
}

/** Whether the text begins with a letter from `first` to z, in either case. Most text does, which spares decoding it. */
function beginsWithLetter(bytes: Uint8Array, first: string): boolean {
  const lower = bytes[0] | 0x20;
  return lower >= first.charCodeAt(0) && lower <= 0x7a;
}

/** Whether text is a dump from xxd or the like, with offsets. */
function isHexDump(bytes: Uint8Array): boolean {
  return HEX_DUMP.test(lenientText(bytes.subarray(0, 64)));
}

/** Whether a string could be base64, as far as its beginning shows. */
export function looksLikeBase64(text: string): boolean {
  return BASE64.test(text.slice(0, MATCHED_BYTES));
}

/** The guess for a hex dump, or for a message that is all hex digits. */
export function guessHex(bytes: Uint8Array): Guess | undefined {
  if (beginsWithLetter(bytes, "g")) return undefined;
  if (isHexDump(bytes)) return { stage: "hex", bits: PROVEN_BITS };
  return HEX.test(matchedText(bytes)) ? { stage: "hex", bits: 0 } : undefined;
}

/** The guess for a message that is a list of small numbers. */
export function guessByteList(bytes: Uint8Array): Guess | undefined {
  if (beginsWithLetter(bytes, "a")) return undefined;
  return BYTE_LIST.test(matchedText(bytes)) ? { stage: "bytelist", bits: 0 } : undefined;
}

/** The guess for a message that is all base64. */
export function guessBase64(bytes: Uint8Array): Guess | undefined {
  return BASE64.test(matchedText(bytes)) ? { stage: "base64", bits: 0 } : undefined;
}

/** The `field` that holds base64 in a line such as `IMAGE|7|...`. */
export function guessBase64Field(bytes: Uint8Array): Guess | undefined {
  const text = matchedText(bytes);
  const [match] = [...text.matchAll(BASE64_FIELD)].sort((a, b) => b[0].length - a[0].length);
  if (!match || text.includes("\n") || match[0].length < text.length * MIN_FIELD_SHARE) return undefined;
  const index = text.slice(0, match.index).split(match[1]).length;
  return { stage: `field(${JSON.stringify(match[1])}, ${index})`, bits: -4, next: "base64" };
}

/** The first lines of a stream, if they are wrapped at a usual width: the `full` ones, and the `last`. */
function wrappedLines(bytes: Uint8Array): { full: string[]; last: string; isHex: boolean } | undefined {
  const full = lenientText(bytes.subarray(0, 1024)).split(/\r?\n/);
  if (bytes.length > 1024) full.pop();
  if (full.at(-1) === "") full.pop();
  const last = full.pop() ?? "";
  const width = full[0]?.length;
  if (!LINE_WIDTHS.includes(width) || last.length > width) return undefined;
  if (full.some((line) => line.length !== width)) return undefined;
  return { full, last, isHex: full.every((line) => /^[\da-f]+$/i.test(line)) };
}

/** Whether a stream is one piece of hex: a dump, or wrapped lines. Lines of 64 digits are more likely hashes. */
export function isHexStream(bytes: Uint8Array): boolean {
  if (!isText(bytes.subarray(0, 256))) return false;
  const lines = wrappedLines(bytes);
  return isHexDump(bytes) || (lines !== undefined && lines.isHex && lines.full[0].length === 60);
}

/** Whether a stream is one piece of base64 in wrapped lines. Lines that all begin alike are separate messages. */
export function isBase64Stream(bytes: Uint8Array): boolean {
  const lines = isText(bytes.subarray(0, 256)) ? wrappedLines(bytes) : undefined;
  if (lines === undefined || lines.isHex) return false;
  const { full, last } = lines;
  const start = full[0].slice(0, 3);
  return full.every((line) => /^[\w+/-]+$/.test(line)) &&
    ![...full, last].every((line) => line.startsWith(start));
}
