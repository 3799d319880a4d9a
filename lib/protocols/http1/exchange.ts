/** What requests and responses mean, in any version of HTTP (RFC 9110). */

import type { Value } from "../../core/value.ts";
import type { Message, ProtocolError } from "../../engine/stage/message.ts";
import { errorOfCall, statusOf } from "../grpc/status.ts";
import { fieldOf } from "./fields.ts";

/** A number, a date, a UUID or hash, a long token with a digit in it, or a word and a number such as `user-17`. */
const ID =
  /^(\d[\d.,:_-]*|(?=.*\d)[\da-f-]{8,}|[\da-f-]{32,}|(?=(?:.*?\d){2})[\w=-]{16,}|[a-z]+[_-]\d+|[a-z]*\d{4,}|[^@]+(@|%40)[a-z][^@]*\.[a-z]+)$/i;
/** A longer segment is taken for an id without a look, which bounds the matching. */
const MAX_SEGMENT_LENGTH = 128;

/** The path in a target, without the scheme and host that a proxy is given, and without the query. */
export function pathOf(target: string): string {
  const query = target.indexOf("?");
  const path = query < 0 ? target : target.slice(0, query);
  return path[0] === "/" ? path : path.replace(/^[a-z]+:\/\/[^/]*\/?/i, "/");
}

/** An id keeps what follows it: the extension of `7.json`, or the verb of `7:cancel`. */
function withoutId(segment: string): string {
  if (segment.length > MAX_SEGMENT_LENGTH || ID.test(segment)) return "{id}";
  const suffix = segment.search(/[.:][a-z]\w*$/i);
  return suffix > 0 && ID.test(segment.slice(0, suffix)) ? `{id}${segment.slice(suffix)}` : segment;
}

/** A request's kind, for statistics: `GET /orders/{id}`. */
export function operationOf({ header }: Message): string {
  const path = fieldOf(header, "path");
  const general = path[0] === "/" ? path.replace(/[^/]+/g, withoutId) : path;
  return `${fieldOf(header, "method")} ${general}`.trim();
}

/** The phrase that usually goes with a status, or "". */
export function usualReason(status: number | string): string {
  return process.getBuiltinModule("node:http").STATUS_CODES[status] ?? "";
}

/** The failure that a response reports, if any. A gRPC-Web call that fails at once says so in its headers. */
export function errorOf(status: number, reason: string, headers: Value): ProtocolError | undefined {
  if (status >= 400) return { code: status, message: reason || usualReason(status) };
  return fieldOf(headers, "grpc-status") === "" ? undefined : errorOfCall(statusOf(headers));
}
