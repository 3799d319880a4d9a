/** The start line and headers of an HTTP/1 message, and what they say of the bytes that follow (RFC 9112). */

import { DataError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import type { ProtocolError } from "../../engine/stage/message.ts";
import { errorOf, pathOf } from "./exchange.ts";
import { fieldText, lineEnd, parseFields } from "./field_block.ts";
import { fieldOf, parseLength } from "./fields.ts";
import { LineCache } from "./line_cache.ts";

/** The start line and the headers. */
export interface HttpHead {
  /** The record's `header`. */
  header: ValueObject;
  headers: ValueObject;
  summary: string;
  /** Present in a request. */
  method?: string;
  /** Present in a response. */
  status?: number;
  error?: ProtocolError;
}

/** A body's size in bytes. It is Infinity for one that runs to the close. */
export type BodyLength = number | "chunked";

/** What a connection may carry in place of further HTTP. */
export type Upgrade = "websocket" | "h2c" | "tunnel";

const REQUEST_LINE = /^(\S+) (.+) (HTTP\/1\.\d)$/is;
const ENDS_CHUNKED = /(^|[ \t,])chunked[ \t,]*$/i;
const STATUS_LINE = /^(HTTP\/[\d.]+) (\d{3})(?: (.*))?$/is;

/** Each start line gives the function that makes a head of it and the headers. */
const startLines = new LineCache((bytes): (headers: ValueObject) => HttpHead => {
  const line = fieldText(bytes).trimEnd();
  const response = STATUS_LINE.exec(line);
  if (response) {
    const [, version, code, reason = ""] = response;
    const status = Number(code);
    const summary = line.slice(version.length + 1);
    return (headers) => {
      const error = errorOf(status, reason, headers);
      return { header: { version, status, reason, headers }, headers, summary, status, error };
    };
  }
  const request = REQUEST_LINE.exec(line);
  if (!request) throw new DataError("invalid", `Not a valid HTTP start line: "${line.slice(0, 80)}"`);
  const [, method, target, version] = request;
  const [path, summary] = [pathOf(target), `${method} ${target}`];
  return (headers) => ({ header: { method, target, path, version, headers }, headers, summary, method });
});

/** Parses `bytes[from..to)`, from a start line through the empty line. Throws a DataError. */
export function parseHead(bytes: Uint8Array, from: number, to: number): HttpHead {
  const end = lineEnd(bytes, from, to);
  return startLines.get(bytes, from, end)(parseFields(bytes, end + 1, to));
}

function opensTunnel(status: number, requestMethod: string | undefined): boolean {
  return requestMethod === "CONNECT" && status >= 200 && status < 300;
}

/** `requestMethod` is that of the request that a response answers, if that was seen. Throws a DataError. */
export function bodyLength({ headers, status }: HttpHead, requestMethod: string | undefined): BodyLength {
  if (status !== undefined) {
    if (status < 200 || status === 204 || status === 304) return 0;
    if (requestMethod === "HEAD" || opensTunnel(status, requestMethod)) return 0;
  }
  const transfer = fieldOf(headers, "transfer-encoding");
  // Transfer-Encoding overrides Content-Length. "identity" is the old way to say that there is none.
  if (transfer !== "" && !/^identity$/i.test(transfer)) {
    if (ENDS_CHUNKED.test(transfer)) return "chunked";
    if (status !== undefined) return Infinity;
    const message = `A request's Transfer-Encoding must end with chunked, not "${transfer.slice(0, 40)}"`;
    throw new DataError("bad-length", message);
  }
  if (headers["content-length"] === undefined) return status === undefined ? 0 : Infinity;
  const stated = fieldOf(headers, "content-length");
  const length = parseLength(stated);
  if (!Number.isNaN(length)) return length;
  throw new DataError("bad-length", `Content-Length must be a number, not "${stated.slice(0, 40)}"`);
}

/** What a request asks to switch to, or a response agrees to. */
export function upgradeOf(
  { headers, method, status }: HttpHead,
  requestMethod: string | undefined,
): Upgrade | undefined {
  if (status === undefined ? method === "CONNECT" : opensTunnel(status, requestMethod)) return "tunnel";
  if (status === undefined ? headers.upgrade === undefined : status !== 101) return undefined;
  const protocols = fieldOf(headers, "upgrade");
  return /websocket/i.test(protocols) ? "websocket" : /\bh2c\b/i.test(protocols) ? "h2c" : "tunnel";
}
