/** Recognises Kafka by a request's header: a size, the API's key and version, a correlation id and the client's name. */

import { viewOf } from "../../core/bytes.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";

/** With the length of the client's name. */
const REQUEST_HEADER_BYTES = 14;
/** A broker refuses a larger request. */
const MAX_REQUEST_BYTES = 100 * 2 ** 20;
/** Well above the highest that exist. */
const MAX_API_KEY = 120;
const MAX_VERSION = 24;
const MAX_CLIENT_ID_BYTES = 255;

const METADATA = 3;
const API_VERSIONS = 18;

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

function matchRequest(bytes: Uint8Array): Match {
  const length = requestLengthAt(bytes, 0);
  if (!length) return length === 0 ? "no" : "unknown";
  if (length < bytes.length && requestLengthAt(bytes, length) === 0) return "no";
  const [key, version, nameLength] = [4, 6, 12].map((at) => viewOf(bytes).getInt16(at));
  // Many formats have small numbers and then a string. In a request the name is not the end, and zeros are rare.
  const hasBody = length > REQUEST_HEADER_BYTES + nameLength + 3;
  const isTelling = key === API_VERSIONS || (hasBody && (key === METADATA || version >= 2));
  return nameLength >= 4 && isTelling ? "sure" : "likely";
}

/** A response has only a size and a correlation id, so it is no evidence. */
function matchResponse(bytes: Uint8Array): Match {
  return bytes[0] > MAX_REQUEST_BYTES >> 24 ? "no" : "unknown";
}

export const KAFKA_SIGNATURE: Signature = {
  name: "Kafka's protocol",
  evidence: "a Kafka request",
  ports: [9092, 9093, 9094, 19092, 29092],
  match: (bytes, direction) => direction === "s2c" ? matchResponse(bytes) : matchRequest(bytes),
  matchMidstream: (bytes, direction) =>
    direction === "c2s" ? matchRequest(bytes) : matchRequest(bytes) === "sure" ? "no" : matchResponse(bytes),
};
