/** Bytes that several cases need, made without the code under test. */

import { Buffer } from "node:buffer";
import { integer, join, Rng } from "./primitives.ts";

/** Eight sentences of different lengths. */
export const SENTENCES = [
  "Hello, server",
  "naïve café",
  "ping",
  "The quick brown fox jumps over the lazy dog",
  "status?",
  "größer als null",
  "one more message for the road",
  "goodbye",
];

/** A small XML document. */
export function xml(index: number): string {
  return `<?xml version="1.0"?><reading id="${index}"><value>${"42.5 ".repeat(index + 1)}</value></reading>`;
}

function segment(marker: number, content: Uint8Array): Uint8Array {
  return join([0xff, marker], integer(content.length + 2, 2), content);
}

/** The segments of a JPEG of 640 × 480 whose scan is `size` random bytes, perhaps with another inside. */
export function jpeg(size: number, thumbnail?: Uint8Array): Uint8Array {
  const scan = new Rng(size).bytes(size).map((byte) => Math.min(byte, 0xfe));
  return join(
    [0xff, 0xd8],
    segment(0xe0, join("JFIF\0", [1, 1, 0, 0, 1, 0, 1, 0, 0])),
    thumbnail ? segment(0xe1, join("Exif\0\0", thumbnail)) : [],
    segment(0xc0, join([8], integer(480, 2), integer(640, 2), [1, 1, 0x11, 0])),
    segment(0xda, join([1, 1, 0, 0, 63, 0])),
    scan,
    [0xff, 0xd9],
  );
}

/** The message of field case 13. */
export const PROTOBUF = join(
  [10, 8],
  "objectId",
  [26, 21, 10, 2],
  "S6",
  [18, 7],
  "samsung",
  [26, 6, 8, 128, 10, 16, 192, 7],
);

/** What BinaryFormatter writes for a string, by MS-NRBF: the header, a BinaryObjectString and the end. */
export function nrbfString(text: string): Uint8Array {
  return join(hex("0001000000ffffffff0100000000000000" + "0601000000"), [text.length], text, [0x0b]);
}

export function hex(digits: string): Uint8Array {
  return join(Buffer.from(digits, "hex"));
}

export function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("base64");
}

/** Text in UTF-16 or UTF-32. It must have no character beyond U+FFFF. */
export function wide(text: string, unit: number, little: boolean): Uint8Array {
  return join(...Array.from(text, (char) => integer(char.charCodeAt(0), unit, little)));
}

/** Each body after its length. */
export function lengthPrefixed(
  bodies: (string | Uint8Array)[],
  length: (size: number) => Uint8Array,
): Uint8Array {
  return join(...bodies.map((body) => join(length(join(body).length), body)));
}
