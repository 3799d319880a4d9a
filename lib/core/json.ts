/** Parses JSON without rounding large integers, and within the limits on depth and elements. */

import { lenientText, strictText } from "./bytes.ts";
import { DataError, messageOf, UsageError } from "./errors.ts";
import { CONTAINER_ELEMENTS, type Limits, overLimit } from "./limits.ts";
import { floatValue, intValue, type Value } from "./value.ts";

/** A value to encode. An integer beyond 2^53 is a bigint. */
export type ExactValue = null | boolean | number | bigint | string | ExactValue[] | {
  [name: string]: ExactValue;
};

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

/** Parses a peer's JSON, which may begin with a BOM. Throws a DataError. */
export function decodeJson(bytes: Uint8Array, limits: Limits): Value {
  const text = strictText(bytes);
  if (text === undefined) throw new DataError("invalid", "Not valid JSON: the bytes are not UTF-8");
  const large = checkLimits(bytes, limits);
  const json = text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  try {
    return (large ? parseExactly(json, intValue) : JSON.parse(json)) as Value;
  } catch (error) {
    throw new DataError("invalid", `Not valid JSON: ${messageOf(error).replace(/ is not valid JSON$/, "")}`);
  }
}

/** Parses the JSON that a user gave `stage` to encode. Throws a UsageError. */
export function jsonToEncode(stage: string, bytes: Uint8Array): ExactValue {
  try {
    return parseExactly(lenientText(bytes).replace(/^\ufeff/, ""), (integer) => integer) as ExactValue;
  } catch (error) {
    throw new UsageError(`${stage} builds its message from JSON, and this is not JSON: ${messageOf(error)}`);
  }
}
