/** Messages whose trailing zeros are left off on the wire, as the payloads of MAVLink 2 are. */

import { concat } from "../../core/bytes.ts";
import type { Limits } from "../../core/limits.ts";
import type { Field } from "../../engine/stage/fields.ts";
import { measure, type Type } from "./types.ts";
import { Walk } from "./walk.ts";

/** How far a count in a short message can make it grow. */
const MAX_ADDED_BYTES = 4096;

/** The bytes with the zeros that their type needs after them. */
export function zeroFilled(type: Type, bytes: Uint8Array, limits: Limits): Uint8Array {
  if (type.size !== undefined && bytes.length >= type.size) return bytes;
  const filled = concat([bytes, new Uint8Array(type.size ?? measure(type).minBytes + MAX_ADDED_BYTES)]);
  if (type.size !== undefined) return filled.subarray(0, type.size);
  const walk = new Walk(bytes, limits);
  for (const needed of walk.steps(type)) walk.bytes = filled.subarray(0, needed);
  return walk.bytes;
}

/** The bytes to send. As in MAVLink 2, the first one stays. */
export function withoutTrailingZeros(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, Math.max(bytes.findLastIndex((byte) => byte !== 0), 0) + 1);
}

/** A field with only those of its bytes that are among the first `length`. */
export function withinReceived(field: Field, length: number): Field {
  const offset = Math.min(field.offset, length);
  const size = Math.min(field.size, length - offset);
  return { ...field, offset, size, hex: field.hex.slice(0, size * 2) };
}
