/** The header of a Kafka request: a size, the API's key and version, a correlation id and the client's name. */

import { viewOf } from "../../core/bytes.ts";

/** Up to the client's name, with the length of that. */
export const REQUEST_HEADER_BYTES = 14;
/** A broker refuses a larger request. */
export const MAX_REQUEST_BYTES = 100 * 2 ** 20;
/** Well above the highest that exist. */
const MAX_API_KEY = 120;
const MAX_VERSION = 24;
const MAX_CLIENT_ID_BYTES = 255;

/** The length of the request at `at`; 0 if there is no usual one, and undefined if its header is cut off. */
export function requestLengthAt(bytes: Uint8Array, at: number): number | undefined {
  if (at + REQUEST_HEADER_BYTES > bytes.length) return undefined;
  const view = viewOf(bytes);
  const length = 4 + view.getUint32(at);
  const nameLength = view.getInt16(at + 12);
  const nameEnd = at + REQUEST_HEADER_BYTES + Math.max(nameLength, 0);
  if (
    length > MAX_REQUEST_BYTES || view.getUint16(at + 4) > MAX_API_KEY || view.getUint16(at + 6) > MAX_VERSION
  ) return 0;
  if (nameLength < -1 || nameLength > MAX_CLIENT_ID_BYTES || nameEnd > at + length) return 0;
  if (nameEnd > bytes.length) return undefined;
  return bytes.subarray(at + REQUEST_HEADER_BYTES, nameEnd).every((byte) => byte >= 0x20 && byte < 0x7f)
    ? length
    : 0;
}
