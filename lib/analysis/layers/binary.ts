/** Quick looks for the binary layers. */

import { startsWith } from "../../core/bytes.ts";
import { contentOf } from "../../core/content.ts";
import { JPEG_START } from "../../stages/framing/jpeg/segments.ts";
import { FieldReader, Wire } from "../../stages/values/protobuf/wire.ts";
import { beginsMember } from "../../stages/compression/magic.ts";
import { containerEnd, ITEM_FORMATS, valueEvidence } from "../items.ts";
import { isText } from "../text.ts";
import { type Guess, PROVEN } from "./guess.ts";
import { mayBeRawDeflate } from "./raw_deflate.ts";

/** The header record of .NET's BinaryFormatter, for a root object with the id 1. */
const NRBF_START = Uint8Array.of(0, 1, 0, 0, 0, 0xff, 0xff, 0xff, 0xff);

/** How many fields of a protobuf message are weighed, and how deep. */
const [FIELDS, DEPTH] = [32, 3];

function proven(stage: string, certain = true): Guess {
  return { stage, bits: PROVEN, certain };
}

/** The stage for a format that begins with a signature. */
export function signedGuess(bytes: Uint8Array): Guess | undefined {
  switch (bytes[0]) {
    case 0x00:
      return startsWith(bytes, NRBF_START) ? proven("nrbf") : undefined;
    case 0x1f:
      return beginsMember("gzip", bytes) ? proven("gzip") : undefined;
    case 0xff:
      return startsWith(bytes, JPEG_START) ? proven("jpeg", false) : undefined;
  }
  // The first bytes of Zstandard and of zlib both end in this digit.
  if ((bytes[0] & 0x0f) !== 8) return undefined;
  if (bytes[0] === 0x28 && beginsMember("zstd", bytes)) return proven("zstd");
  // One pair of bytes in a thousand passes for a zlib header, and 78 5e is text, but the usual two seldom lie.
  if (!beginsMember("zlib", bytes) || !mayBeRawDeflate(bytes.subarray(2, -4)) && bytes.length > 8) {
    return bytes[0] === 0x78 && beginsMember("zlib", bytes) ? proven("zlib", false) : undefined;
  }
  return proven("zlib", bytes[0] === 0x78 && (bytes[1] === 0x9c || bytes[1] === 0xda) && bytes.length > 8);
}

/** The evidence that `bytes[from, to)` is a protobuf message; -Infinity if it cannot be one. */
function protobufEvidence(bytes: Uint8Array, from: number, to: number, depth: number): number {
  const field = new FieldReader(bytes, from, to);
  let bits = 2;
  for (let previous = 0, seen = 0; field.next(); previous = field.number) {
    if (field.wire === Wire.GROUP || field.wire === Wire.END_GROUP) return -Infinity;
    if (seen++ >= FIELDS) continue;
    // Encoders write fields in the order of their numbers, which mostly run 1, 2, 3.
    const step = field.number - previous;
    bits += step === 1 ? 3.5 : step === 0 ? 1.5 : step < 0 || step > 16 ? -6 : step < 4 ? 2 : 0;
    if (field.wire !== Wire.BYTES || field.to === field.from) continue;
    const data = bytes.subarray(field.from, Math.min(field.to, field.from + 12));
    if (isText(data) && data[0] >= 0x20) bits += 2 + data.length;
    else {bits += 2 +
        (depth < DEPTH ? Math.max(protobufEvidence(bytes, field.from, field.to, depth + 1), 0) : 0);}
  }
  return field.fault ? -Infinity : bits;
}

/** The formats without a signature that binary data could be, likeliest first. */
export function unsignedGuesses(bytes: Uint8Array): Guess[] {
  if (contentOf(bytes)) return [];
  const guesses: Guess[] = [];
  for (const items of ITEM_FORMATS) {
    if (containerEnd(items, bytes, 0) !== bytes.length) continue;
    guesses.push({
      stage: items.stage,
      bits: valueEvidence(items, bytes) + Math.min(Math.log2(bytes.length), 6),
    });
  }
  guesses.push({ stage: "protobuf", bits: protobufEvidence(bytes, 0, bytes.length, 0) });
  if (mayBeRawDeflate(bytes)) {
    guesses.push({ stage: "deflate", bits: Math.min(5 + bytes.length / 4, PROVEN) });
  }
  return guesses.filter(({ bits }) => bits > 2).sort((a, b) => b.bits - a.bits);
}
