import { AsciiLiteral, NOT_WRITTEN, putAscii } from "./buffer.ts";
import { putNumber } from "./numbers.ts";
import { COMMA, putName, putString } from "./strings.ts";

/** Any JSON data. If the result is beyond the buffer, it did not fit. */
export function putValue(buffer: Uint8Array, at: number, value: unknown): number {
  if (typeof value === "number") return putNumber(buffer, at, value);
  if (typeof value === "string") return putString(buffer, at, value);
  if (typeof value !== "object" || value === null) return putAscii(buffer, at, String(value));
  const isArray = Array.isArray(value);
  const opening = at;
  if (isArray) {
    for (let i = 0; i < value.length; i++) {
      if (at >= buffer.length) return NOT_WRITTEN;
      buffer[at] = COMMA;
      const item: unknown = value[i];
      at = typeof item === "number" ? putNumber(buffer, at + 1, item) : putValue(buffer, at + 1, item);
    }
  } else {
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      if (at >= buffer.length) return NOT_WRITTEN;
      if (field === undefined) continue;
      at = putName(buffer, at, name);
      at = typeof field === "number" ? putNumber(buffer, at, field) : putValue(buffer, at, field);
    }
  }
  // The first comma becomes the opening bracket.
  buffer[opening] = isArray ? 0x5b : 0x7b;
  if (at === opening) at++;
  buffer[at] = isArray ? 0x5d : 0x7d;
  return at + 1;
}

/** The JSON of values that many messages share. */
const shared = new WeakMap<object, AsciiLiteral>();

/** Says that a value will be printed again and again. It can no longer be changed. */
export function share<T extends object>(value: T): T {
  const literal = AsciiLiteral.of(JSON.stringify(value));
  if (literal) shared.set(value, literal);
  return Object.freeze(value);
}

/** Like {@linkcode putValue}, and quicker for a value that was given to {@linkcode share}. */
export function putShared(buffer: Uint8Array, at: number, value: unknown): number {
  return shared.get(value as object)?.put(buffer, at) ?? putValue(buffer, at, value);
}
