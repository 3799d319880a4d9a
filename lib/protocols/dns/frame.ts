/** The header of a DNS message: an id, flags, and the number of entries in each of four sections. */

export const HEADER_BYTES = 12;

/** QUERY, NOTIFY and UPDATE. */
const OPCODES = [0, 4, 5];

export const u16At = (bytes: Uint8Array, at: number) => bytes[at] << 8 | bytes[at + 1];

/** Whether a header has the flags and counts of usual messages. It needs the first six bytes. */
export function isUsualHeader(bytes: Uint8Array, at: number): boolean {
  return OPCODES.includes(bytes[at + 2] >> 3 & 15) && (bytes[at + 3] & 0x40) === 0 &&
    u16At(bytes, at + 4) <= 32;
}
