/** Recognises Kafka by the header of a request. */

import { viewOf } from "../../core/bytes.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { MAX_REQUEST_BYTES, REQUEST_HEADER_BYTES, requestLengthAt } from "./frame.ts";

const METADATA = 3;
const API_VERSIONS = 18;

function matchRequest(bytes: Uint8Array): Match {
  const length = requestLengthAt(bytes, 0);
  if (!length) return length === 0 ? "no" : "unknown";
  if (length < bytes.length && requestLengthAt(bytes, length) === 0) return "no";
  const [key, version, nameLength] = [4, 6, 12].map((at) => viewOf(bytes).getInt16(at));
  // Many formats have small numbers and then a string. In a request the name is not the end, and zeros are rare.
  const hasBody = length > REQUEST_HEADER_BYTES + nameLength + 3;
  const isDistinctive = key === API_VERSIONS || (hasBody && (key === METADATA || version >= 2));
  return nameLength >= 4 && isDistinctive ? "sure" : "likely";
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
