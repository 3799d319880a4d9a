/** Fletcher's checksums, of which Adler's is one. */

/** Two running sums, of the words and of those sums, each modulo `modulus`. Words are little-endian. */
export function fletcher(
  bytes: Uint8Array,
  word: 1 | 2,
  modulus: number,
  low = 0,
): { low: number; high: number } {
  let high = 0;
  for (let i = 0; i < bytes.length; i += word) {
    low = (low + bytes[i] + (word === 2 ? (bytes[i + 1] ?? 0) << 8 : 0)) % modulus;
    high = (high + low) % modulus;
  }
  return { low, high };
}

/** The checksum of zlib (RFC 1950). */
export function adler32(bytes: Uint8Array): number {
  const { low, high } = fletcher(bytes, 1, 65521, 1);
  return high * 2 ** 16 + low;
}
