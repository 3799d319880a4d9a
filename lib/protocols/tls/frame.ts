/** The header of a TLS record: its content type, a version and a length. */

export const CHANGE_CIPHER_SPEC = 20;
export const ALERT = 21;
export const HANDSHAKE = 22;
export const APPLICATION_DATA = 23;
const HEARTBEAT = 24;

/** The types of the handshake messages with which the two sides begin. */
export const CLIENT_HELLO = 1;
export const SERVER_HELLO = 2;

export const HEADER_BYTES = 5;

/** The most that a record may hold: as plain text, and with the overhead of its cipher. */
export const MAX_PLAIN_BYTES = 2 ** 14;
export const MAX_RECORD_BYTES = MAX_PLAIN_BYTES + 2048;

/** The full length of the record at `at`. It is 0 if there is none, and undefined if its header is cut off. */
export function recordLengthAt(bytes: Uint8Array, at: number): number | undefined {
  if (bytes[at] < CHANGE_CIPHER_SPEC || bytes[at] > HEARTBEAT) return 0;
  if (at + HEADER_BYTES > bytes.length) return undefined;
  const length = bytes[at + 3] << 8 | bytes[at + 4];
  return bytes[at + 1] === 3 && bytes[at + 2] <= 4 && length <= MAX_RECORD_BYTES ? HEADER_BYTES + length : 0;
}

/** Whether the bytes begin with the header of a record that is not empty. */
export function beginsRecord(bytes: Uint8Array): boolean {
  return (recordLengthAt(bytes, 0) ?? 0) > HEADER_BYTES;
}

/** The range of each byte from the start of a record to the version of the hello in it. */
const HELLO_START = [
  ...[[HANDSHAKE, HANDSHAKE], [3, 3], [0, 4], [0, MAX_PLAIN_BYTES >> 8], [0, 255]],
  ...[[CLIENT_HELLO, SERVER_HELLO], [0, 0], [0, 255], [0, 255], [3, 3], [0, 4]],
];

/** The type of the hello whose record begins at `at`. It is 0 if there is none, and undefined if more bytes would tell. */
export function helloAt(bytes: Uint8Array, at = 0): number | undefined {
  for (let i = 0; i < HELLO_START.length; i++) {
    if (at + i >= bytes.length) return undefined;
    if (bytes[at + i] < HELLO_START[i][0] || bytes[at + i] > HELLO_START[i][1]) return 0;
  }
  return bytes[at + HEADER_BYTES];
}
