/** The outside of MySQL's packets: a length of three bytes, a sequence number and a body. */

export const HEADER_BYTES = 4;

/** A body of this size goes on in the next packet. */
export const MAX_BODY_BYTES = 0xffffff;

/** The first bytes of the packets that end an answer. */
export const OK = 0x00;
export const EOF = 0xfe;
export const ERROR = 0xff;

/** The size of the body of the packet at `at`. */
export function bodySizeAt(bytes: Uint8Array, at: number): number {
  return bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16;
}
