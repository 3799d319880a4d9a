/** DTLS is recognised and named, but has no stage. */

import { APPLICATION_DATA, CHANGE_CIPHER_SPEC } from "./frame.ts";
import { serverNameIn } from "./server_name.ts";

const HEADER_BYTES = 13;

/** Whether a datagram begins with a whole record. */
export function beginsDtls(bytes: Uint8Array): boolean {
  if (bytes.length < HEADER_BYTES || bytes[0] < CHANGE_CIPHER_SPEC || bytes[0] > APPLICATION_DATA) {
    return false;
  }
  return bytes[1] === 0xfe && bytes[2] >= 0xfc && HEADER_BYTES + (bytes[11] << 8 | bytes[12]) <= bytes.length;
}

/** Says what these records are, whom they are for, and how to see what they hold. */
export function describeDtls(bytes: Uint8Array): string {
  const name = serverNameIn("DTLS", bytes);
  const advice = "to see inside, record it before encryption, or give Wireshark the session keys";
  return `DTLS records${name ? ` for ${name}` : ""}, which are encrypted; ${advice}`;
}
