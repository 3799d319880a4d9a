/** Keeps track of where an encoder is in the user's JSON, so that an error can name the place. */

import { UsageError } from "../../core/errors.ts";
import type { ExactValue } from "../../core/json.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { formatPath } from "../../core/path.ts";
import { bytesOfValue } from "../../core/value.ts";
import { type Instant, parseInstant } from "./instant.ts";

/** A JSON object to encode. */
export type ExactObject = { [name: string]: ExactValue };

/** Whether a value to encode has named fields. */
export function hasFields(value: ExactValue | undefined): value is ExactObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isPair(value: ExactValue): value is [ExactValue, ExactValue] {
  return Array.isArray(value) && value.length === 2;
}

/** The path to the value that is being encoded. */
export class PathTracker {
  readonly #stage: string;
  readonly #limits: Limits;
  readonly #path: (string | number)[] = [];

  constructor(stage: string, limits: Limits) {
    this.#stage = stage;
    this.#limits = limits;
  }

  /** Runs `encode` with one more field name or index on the path. */
  within<T>(step: string | number, encode: () => T): T {
    if (this.#path.push(step) > this.#limits.depth) {
      throw new UsageError(overLimit(`${this.#stage}: the nesting`, this.#limits, "depth").message);
    }
    const result = encode();
    this.#path.pop();
    return result;
  }

  /** An error about the current value. `reason` continues the sentence after the value's path. */
  error(reason: string): UsageError {
    return new UsageError(`${this.#stage}: ${formatPath(this.#path) || "the message"} ${reason}`);
  }

  /** The error for a value of the wrong type or out of range. */
  mustBe(expected: string, value: ExactValue): UsageError {
    const text = typeof value === "bigint"
      ? String(value)
      : Array.isArray(value)
      ? "an array"
      : hasFields(value)
      ? "an object"
      : JSON.stringify(value);
    return this.error(`must be ${expected}, not ${text.length > 60 ? `${text.slice(0, 60)}…` : text}`);
  }

  /** An integer within a range. It may be a decimal string, which is how large ones are printed. */
  integer(value: ExactValue, min: bigint, max: bigint): bigint {
    const whole = typeof value === "string"
      ? /^-?\d{1,30}$/.test(value)
      : typeof value === "bigint" || Number.isInteger(value);
    const integer = whole ? BigInt(value as string | number | bigint) : undefined;
    if (integer !== undefined && integer >= min && integer <= max) return integer;
    throw this.mustBe(`an integer from ${min} to ${max}`, value);
  }

  /** A time in RFC 3339. */
  instant(value: ExactValue): Instant {
    const instant = typeof value === "string" && parseInstant(value);
    if (instant) return instant;
    throw this.mustBe('a time such as "2026-01-02T03:04:05Z"', value);
  }

  /** The entries in `{"$map": ...}`. */
  pairs(value: ExactValue): [ExactValue, ExactValue][] {
    if (Array.isArray(value) && value.every(isPair)) return value;
    throw this.error("must have [KEY, VALUE] pairs in $map");
  }

  /** The bytes of a string in base64, with either alphabet. */
  base64(value: ExactValue): Uint8Array {
    if (typeof value !== "string") throw this.mustBe("a string in base64", value);
    try {
      return Uint8Array.fromBase64(value, { alphabet: /[-_]/.test(value) ? "base64url" : "base64" });
    } catch {
      throw this.mustBe("a string in base64", value);
    }
  }

  /** The bytes of `{"$hex": "..."}`. */
  bytes(value: ExactValue): Uint8Array {
    const bytes = bytesOfValue(value);
    if (bytes) return bytes;
    throw this.error('must be {"$hex": "..."}, with pairs of hex digits');
  }
}
