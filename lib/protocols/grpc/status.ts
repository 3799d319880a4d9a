/** The status with which a gRPC call ends. */

import type { Value, ValueObject } from "../../core/value.ts";
import type { ProtocolError } from "../../engine/stage/message.ts";
import { fieldOf } from "../http1/fields.ts";

/** The name of each status, by its number. */
export const STATUSES: readonly string[] =
  `OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS PERMISSION_DENIED
  RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL UNAVAILABLE DATA_LOSS
  UNAUTHENTICATED`.split(/\s+/);

export const UNIMPLEMENTED = 12;

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The `status`, `statusName` and `statusMessage` that trailers give. */
export function statusOf(trailers: Value): ValueObject {
  const digits = fieldOf(trailers, "grpc-status");
  if (!/^\d{1,9}$/.test(digits)) return {};
  const status = Number(digits);
  const fields: ValueObject = { status, statusName: STATUSES[status] ?? "UNKNOWN" };
  const message = fieldOf(trailers, "grpc-message");
  if (message !== "") fields.statusMessage = percentDecoded(message);
  return fields;
}

/** The failure that the result of {@linkcode statusOf} stands for, if any. */
export function errorOfCall({ status, statusName, statusMessage }: ValueObject): ProtocolError | undefined {
  return status ? { code: Number(status), message: String(statusMessage ?? statusName) } : undefined;
}

/** The result of {@linkcode statusOf} in a few words, for a summary. */
export function statusNote({ statusName = "end", statusMessage }: ValueObject): string {
  return statusMessage === undefined ? String(statusName) : `${statusName}: ${statusMessage}`;
}
