/** What Snappy and LZ4 share: both store literal bytes, and copies of earlier output. */

/** A shorter run is copied faster by a loop than by a call into the runtime. */
const MIN_BULK_BYTES = 32;

const MIN_MATCH_BYTES = 4;
const MAX_DISTANCE = 0xffff;
const HASH_BITS = 12;

/** Copies `length` bytes from `source[from..]` to `output[to..]`. */
export function copyLiteral(
  source: Uint8Array,
  from: number,
  output: Uint8Array,
  to: number,
  length: number,
): void {
  if (length >= MIN_BULK_BYTES) output.set(source.subarray(from, from + length), to);
  else for (let i = 0; i < length; i++) output[to + i] = source[from + i];
}

/** Repeats `length` bytes from `distance` before `to`. The copy may overlap its own output. */
export function copyMatch(output: Uint8Array, to: number, distance: number, length: number): void {
  const from = to - distance;
  if (length >= MIN_BULK_BYTES && length <= distance) output.copyWithin(to, from, from + length);
  else for (let i = 0; i < length; i++) output[to + i] = output[from + i];
}

/** Some literal bytes, and the copy that follows them. The last sequence has a `length` of 0. */
export interface Sequence {
  literal: Uint8Array;
  distance: number;
  length: number;
}

/** Splits bytes into sequences, greedily. The last `tail` bytes are always literal. */
export function* findSequences(bytes: Uint8Array, tail = 0): Generator<Sequence> {
  const lastSeen = new Int32Array(1 << HASH_BITS);
  const end = bytes.length - tail;
  let start = 0;
  for (let at = 0; at + MIN_MATCH_BYTES <= end;) {
    const word = bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
    const hash = Math.imul(word, 0x9e3779b1) >>> 32 - HASH_BITS;
    const distance = at - lastSeen[hash];
    lastSeen[hash] = at;
    let length = 0;
    if (distance > 0 && distance <= MAX_DISTANCE) {
      while (at + length < end && bytes[at + length] === bytes[at + length - distance]) length++;
    }
    if (length < MIN_MATCH_BYTES) at++;
    else {
      yield { literal: bytes.subarray(start, at), distance, length };
      start = at += length;
    }
  }
  yield { literal: bytes.subarray(start), distance: 0, length: 0 };
}
