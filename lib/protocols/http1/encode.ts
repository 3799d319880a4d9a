/** Builds HTTP/1.1 requests and responses, and the blocks of fields that other protocols have too. */

import { concat, EMPTY, lenientText, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { isObject, type Value, type ValueObject } from "../../core/value.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Encoder } from "../../engine/stage/link.ts";
import type { Codings } from "./codings.ts";
import { usualReason } from "./exchange.ts";
import { TOKEN } from "./fields.ts";

/** A request line, perhaps without its version; or a whole request, whose headers have their empty line. */
const TYPED_REQUEST = /^([A-Z]+) (\/\S*)(?: (HTTP\/1\.\d)(\r?\n(?:.+\r?\n)*\r?\n[^]*)?)?$/;

/** The fields that a user gave to encode, under lower-case names. `what` names them in an error. */
export function fieldsToEncode(what: string, given: Value = {}): Map<string, string[]> {
  if (!isObject(given)) throw new UsageError(`${what} must be an object, not ${JSON.stringify(given)}`);
  return new Map(
    Object.entries(given).map(([name, value]) => {
      const values = [value].flat();
      const fit = values.every((one) => typeof one !== "object" && !/[\r\n]/.test(String(one)));
      if (!TOKEN.test(name)) throw new UsageError(`${what}: "${name}" is no field name`);
      if (!fit) {
        throw new UsageError(`${what}: ${name} must be one line of text, not ${JSON.stringify(value)}`);
      }
      return [name.toLowerCase(), values.map(String)];
    }),
  );
}

/** A block with its empty line. Names are capitalised, since small servers compare them exactly. */
export function formatFields(fields: Map<string, string[]>): string {
  const lines = [...fields].flatMap(([name, values]) => {
    const capitalised = name.replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase());
    return values.map((value) => `${capitalised}: ${value}\r\n`);
  });
  return `${lines.join("")}\r\n`;
}

/** The Authorization field for a user and a password, unless both are empty (RFC 7617). */
export function basicAuthorization(user: string, password: string): Record<string, string> {
  return user || password ? { authorization: `Basic ${utf8(`${user}:${password}`).toBase64()}` } : {};
}

/** A part of the start line, checked against its pattern. */
function word(name: string, value: Value, pattern: RegExp, example: string): string {
  if (typeof value !== "object" && pattern.test(String(value))) return String(value);
  throw new UsageError(`http: ${name} must be like ${example}, not ${JSON.stringify(value)}`);
}

function startLine(header: ValueObject, direction: Direction, hasBody: boolean): string {
  const version = word("version", header.version ?? "HTTP/1.1", /^HTTP\/1\.\d$/, "HTTP/1.1");
  if (direction === "c2s") {
    const method = word("method", header.method ?? (hasBody ? "POST" : "GET"), TOKEN, "GET");
    return `${method} ${word("path", header.target ?? header.path ?? "/", /^\S+$/, "/a?b=c")} ${version}`;
  }
  const status = word("status", header.status ?? 200, /^[1-9]\d\d$/, "200");
  return `${version} ${status} ${word("reason", header.reason ?? usualReason(status), /^[^\r\n]*$/, "OK")}`;
}

/** The type of what `json` and `multipart` build. Servers ignore such bodies unless they are labelled. */
function typeOf(body: Uint8Array): string | undefined {
  const boundary = /^--(\S+)\r\n/.exec(lenientText(body.subarray(0, 80)))?.[1];
  if (boundary !== undefined) return `multipart/form-data; boundary="${boundary}"`;
  return /^\s*[[{]/.test(lenientText(body.subarray(0, 80))) ? "application/json" : undefined;
}

function inChunks(body: Uint8Array, trailers: Value | undefined): Uint8Array {
  const last = utf8(`0\r\n${formatFields(fieldsToEncode("http: trailers", trailers))}`);
  return body.length === 0
    ? last
    : concat([utf8(`${body.length.toString(16)}\r\n`), body, utf8("\r\n"), last]);
}

/** An encoder of requests for a client, and of responses for a server. */
export function httpEncoder(direction: Direction, codings: Codings): Encoder {
  const compress = (body: Uint8Array, fields: Map<string, string[]>) => {
    const headers = Object.fromEntries([...fields].map(([name, values]) => [name, values.join()]));
    return codings.undoing(headers).reduceRight((bytes, stage) => {
      return stage.encoder!({ streaming: false, direction }).encode(bytes, undefined);
    }, body);
  };
  return {
    encode(content, header = {}, request) {
      if (direction === "c2s" && (header.method ?? header.target ?? header.path) === undefined) {
        const [, method, target, version, rest] = TYPED_REQUEST.exec(lenientText(content)) ?? [];
        if (rest) return content;
        if (method) [content, header] = [EMPTY, { method, target, ...version && { version }, ...header }];
      }
      const line = startLine(header, direction, content.length > 0);
      const fields = fieldsToEncode("http: headers", header.headers);
      if (direction === "c2s" && !fields.has("host")) fields.set("host", ["localhost"]);
      // A reader that sees only the answer to a HEAD needs the close to know that no body follows.
      if (line.startsWith("HEAD ") && !fields.has("connection")) fields.set("connection", ["close"]);
      const type = typeOf(content);
      if (type !== undefined && !fields.has("content-type")) fields.set("content-type", [type]);

      let body = content.length > 0 ? compress(content, fields) : EMPTY;
      if (/^\S+ (1\d\d|204|304) /.test(line) && direction === "s2c") {
        if (body.length > 0) throw new UsageError(`http: a ${header.status} response cannot have a body`);
      } else if (/chunked$/i.test(fields.get("transfer-encoding")?.join() ?? "")) {
        body = inChunks(body, header.trailers);
      } else if (body.length > 0 || fields.has("content-length") || !/^(GET|HEAD|CONNECT) /.test(line)) {
        fields.set("content-length", [String(body.length)]);
      }
      if (direction === "s2c" && (header.method === "HEAD" || request?.header?.method === "HEAD")) {
        body = EMPTY;
      }
      return concat([utf8(`${line}\r\n${formatFields(fields)}`), body]);
    },
  };
}
