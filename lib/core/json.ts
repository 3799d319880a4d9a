/** Parses JSON without rounding large integers, and within the limits on depth and elements. */

import { lenientText, strictText } from "./bytes.ts";
import { DataError, messageOf, UsageError } from "./errors.ts";
import { parseLargeJson } from "./large_json.ts";
import { CONTAINER_ELEMENTS, type Limits, overLimit } from "./limits.ts";
import { floatValue, intValue, type Value } from "./value.ts";

/** A value to encode. An integer beyond 2^53 is a bigint. */
export type ExactValue = null | boolean | number | bigint | string | ExactValue[] | {
  [name: string]: ExactValue;
};

/** From this size on, JSON is parsed in parts, which is slower and takes less memory. */
const LARGE_JSON_BYTES = 8 * 2 ** 20;

function parseExactly(text: string, big: (integer: bigint) => unknown): unknown {
  return JSON.parse(text, (_key: string, value: unknown, context?: { source?: string }) => {
    if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
    return /^-?\d{1,1000}$/.test(context!.source!) ? big(BigInt(context!.source!)) : floatValue(value);
  });
}

/** Checks the limits before anything is built. The result says whether a number may be too large for a double. */
function checkLimits(bytes: Uint8Array, limits: Limits): boolean {
  let large = false;
  for (let i = 0, depth = 0, elements = 0; i < bytes.length; i++) {
    const byte = bytes[i];
    if (byte >= 0x30 && byte <= 0x39) {
      const first = i;
      while (i + 1 < bytes.length && bytes[i + 1] >= 0x30 && bytes[i + 1] <= 0x39) i++;
      // To be too large takes 16 digits before the point, or 3 in an exponent.
      if (i - first >= 2 && bytes[first - 1] !== 0x2e) {
        large ||= i - first >= 15 || (bytes[first - 1] | 0x20) === 0x65 || bytes[first - 1] === 0x2b;
      }
    } else if (byte === 0x22) {
      for (i++; i < bytes.length && bytes[i] !== 0x22; i++) if (bytes[i] === 0x5c) i++;
    } else if (byte === 0x2c || byte === 0x5b || byte === 0x7b) {
      if (byte !== 0x2c && ++depth > limits.depth) throw overLimit("JSON nesting", limits, "depth");
      elements += byte === 0x2c || depth === 1 ? 1 : 1 + CONTAINER_ELEMENTS;
      if (elements > limits.elements) throw overLimit("The number of JSON elements", limits, "elements");
    } else if (byte === 0x5d || byte === 0x7d) depth--;
  }
  return large;
}

function textOf(bytes: Uint8Array): string {
  const text = strictText(bytes);
  if (text === undefined) throw new DataError("invalid", "Not valid JSON: the bytes are not UTF-8");
  return text;
}

/** `offset` says where the text begins, if it is only a part of the message. */
function parse(json: string, hasLargeNumbers: boolean, offset?: number): Value {
  try {
    return (hasLargeNumbers ? parseExactly(json, intValue) : JSON.parse(json)) as Value;
  } catch (error) {
    const reason = messageOf(error).replace(/ is not valid JSON$/, "");
    const where = offset === undefined ? "" : ` in the part from byte ${offset}`;
    throw new DataError("invalid", `Not valid JSON${where}: ${reason}`);
  }
}

/** Parses a peer's JSON, which may begin with a BOM. Throws a DataError. */
export function decodeJson(bytes: Uint8Array, limits: Limits): Value {
  const json = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
  if (bytes.length < LARGE_JSON_BYTES) return parse(textOf(json), checkLimits(json, limits));
  const hasLargeNumbers = checkLimits(json, limits);
  return parseLargeJson(
    json,
    (part, before, after) =>
      parse(before + textOf(part) + after, hasLargeNumbers, part.byteOffset - bytes.byteOffset),
  );
}

/** Parses the JSON that a user gave `stage` to encode. Throws a UsageError. */
export function jsonToEncode(stage: string, bytes: Uint8Array): ExactValue {
  try {
    return parseExactly(lenientText(bytes).replace(/^\ufeff/, ""), (integer) => integer) as ExactValue;
  } catch (error) {
    throw new UsageError(`${stage} builds its message from JSON, and this is not JSON: ${messageOf(error)}`);
  }
}
