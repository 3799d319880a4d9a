/** Decoded values. They are always plain JSON data; these functions represent in it the types that JSON lacks. */

/** What a parser gives. */
export type Value = null | boolean | number | string | Value[] | ValueObject;

/** A value with named fields. */
export interface ValueObject {
  /** Each field. */
  [name: string]: Value;
}

/** Bytes as `{"$hex": "..."}`. */
export function bytesValue(bytes: Uint8Array): Value {
  return { $hex: bytes.toHex() };
}

/** An integer as a number, or as a decimal string beyond 2^53. */
export function intValue(value: bigint): number | string {
  return value <= 2n ** 53n && value >= -(2n ** 53n) ? Number(value) : String(value);
}

/** A double as a number; NaN and the infinities as strings. */
export function floatValue(value: number): number | string {
  return Number.isFinite(value) ? value : String(value);
}

const POWERS_OF_TEN = Array.from({ length: 13 }, (_, exponent) => 10 ** exponent);

/**
 * A 32-bit float in the shortest form that reads back the same: 0.1, not 0.10000000149. A whole number stays what
 * it is: 2147483648, not 2147483600.
 */
export function float32Value(value: number): number | string {
  if (!Number.isFinite(value)) return String(value);
  if (Number.isInteger(value)) return value;
  const size = Math.abs(value);
  if (size >= 1e-3) {
    // In this range arithmetic is exact enough, and ten times as fast as formatting.
    // Six digits come first, since any shorter form that fits is the same double.
    let exponent = 0;
    while (size * POWERS_OF_TEN[exponent] < 1e5) exponent++;
    for (; exponent < POWERS_OF_TEN.length; exponent++) {
      const short = Math.round(value * POWERS_OF_TEN[exponent]) / POWERS_OF_TEN[exponent];
      if (Math.fround(short) === value) return short;
    }
  }
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

/** Whether a value has named fields. */
export function isObject(value: unknown): value is ValueObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** An index so large that V8 switches an object to sparse storage for it. */
const SPARSE_INDEX = 2 ** 30;

/** Sets a field whose name a peer chose. Plain assignment would treat `__proto__` and numbers specially. */
export function setField(object: ValueObject, name: string, value: Value): void {
  // V8 keeps numbered fields in an array, so that `{"1000": 1}` takes 10 KB, until it has seen a very large index.
  if (name.length > 1 && name[0] >= "1" && name[0] <= "9" && !(SPARSE_INDEX in object)) {
    object[SPARSE_INDEX] = null;
    delete object[SPARSE_INDEX];
  }
  if (name !== "__proto__") object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}

/** The bytes of a `{"$hex": "..."}` value; undefined for anything else. */
export function bytesOfValue(value: unknown): Uint8Array | undefined {
  if (!isObject(value) || typeof value.$hex !== "string" || Object.keys(value).length !== 1) return undefined;
  const digits = value.$hex.replace(/\s/g, "");
  return /^[0-9a-f]*$/i.test(digits) && digits.length % 2 === 0 ? Uint8Array.fromHex(digits) : undefined;
}

/** The digits of a `{"$hex": "..."}` value; undefined for anything else. */
export function digitsOf(value: unknown): string | undefined {
  return isObject(value) && typeof value.$hex === "string" ? value.$hex : undefined;
}
