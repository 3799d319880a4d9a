/** Recognises a protobuf message, with no schema and no library. */

import { isText } from "../../../core/text.ts";
import { FieldReader, Wire } from "./wire.ts";

/** Evidence is gathered from this many fields of each message. */
const MAX_SCORED_FIELDS = 32;

/** How many levels of nested messages are looked into. */
const MAX_DEPTH = 3;

/** The evidence, in bits, that `bytes[from, to)` is a protobuf message; -Infinity if it cannot be one. */
export function protobufEvidence(bytes: Uint8Array, from = 0, to: number = bytes.length, depth = 0): number {
  const field = new FieldReader(bytes, from, to);
  let bits = 2;
  for (let previous = 0, seen = 0; field.next(); previous = field.number) {
    if (field.wire === Wire.GROUP || field.wire === Wire.END_GROUP) return -Infinity;
    if (seen++ >= MAX_SCORED_FIELDS) continue;
    // Encoders write fields in the order of their numbers, which mostly run 1, 2, 3.
    const step = field.number - previous;
    bits += step === 1 ? 3.5 : step === 0 ? 1.5 : step < 0 || step > 16 ? -6 : step < 4 ? 2 : 0;
    if (field.wire !== Wire.BYTES || field.to === field.from) continue;
    const data = bytes.subarray(field.from, Math.min(field.to, field.from + 12));
    bits += 2;
    if (isText(data) && data[0] >= 0x20) bits += data.length;
    else if (depth < MAX_DEPTH) bits += Math.max(protobufEvidence(bytes, field.from, field.to, depth + 1), 0);
  }
  return field.fault ? -Infinity : bits;
}
