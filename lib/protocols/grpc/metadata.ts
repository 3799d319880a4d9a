/** The metadata and the status that a user gives, as the fields to send. */

import { UsageError } from "../../core/errors.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import { fieldsToEncode } from "../http1/encode.ts";
import type { FieldList } from "../http2/encode.ts";
import { STATUSES } from "./status.ts";

/** The fields in a `headers` or `trailers` object. `what` names it in an error. Throws a UsageError. */
export function metadataToEncode(what: string, given: Value | undefined): FieldList {
  return [...fieldsToEncode(`grpc: ${what}`, given)].flatMap(([name, values]) =>
    values.map((value) => [name, value] as const)
  );
}

/** The number of the `status` or `statusName` in a header, which is OK by default. Throws a UsageError. */
export function statusToEncode({ statusName = 0, status = statusName }: ValueObject): number {
  const code = typeof status === "string" ? STATUSES.indexOf(status.toUpperCase()) : status;
  if (typeof code === "number" && code in STATUSES) return code;
  throw new UsageError(
    `grpc: status must be a number from 0 to ${STATUSES.length - 1} or a name such as NOT_FOUND, not ${
      JSON.stringify(status)
    }`,
  );
}

/** The trailers for a header with the fields of a closing message. Throws a UsageError. */
export function trailersToEncode(header: ValueObject): FieldList {
  const { statusMessage = "" } = header;
  const text = String(statusMessage).toWellFormed().replace(/[^ -$&-~]+|^ | $/g, encodeURIComponent);
  return [
    ["grpc-status", String(statusToEncode(header))],
    ...text === "" ? [] : [["grpc-message", text] as const],
    ...metadataToEncode("trailers", header.trailers),
  ];
}
