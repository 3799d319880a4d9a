/** What the fields of records can hold, as far as that does not depend on the traffic. */

/** What a number counts. */
export type Unit = "seconds" | "bytes";

export interface FieldType {
  kind: "number" | "text" | "list" | "object";
  unit?: Unit;
  /** All the words that it can be. */
  words?: readonly string[];
  /** An object's fields, of which the first is the most likely to be wanted. */
  fields?: readonly string[];
}

/** Types by their paths, such as `request.index`. */
export type FieldTypes = ReadonlyMap<string, FieldType>;

export const NUMBER: FieldType = { kind: "number" };
export const BYTES: FieldType = { kind: "number", unit: "bytes" };
export const SECONDS: FieldType = { kind: "number", unit: "seconds" };
export const TEXT: FieldType = { kind: "text" };
/** Text that is an address and a port. */
export const ENDPOINT: FieldType = { kind: "text" };

/** The type of a field that is one of these words. */
export function oneOf(words: readonly string[]): FieldType {
  return { kind: "text", words };
}

export const ENDINGS: readonly string[] = ["fin", "reset", "idle", "error", "unfinished"];

const each = (names: string, type: FieldType) => names.split(" ").map((name) => [name, type] as const);

export const FIELD_TYPES: FieldTypes = new Map([
  ...each("index conn request.index", NUMBER),
  ...each("offset wire size bytes.c2s bytes.s2c", BYTES),
  ["latency", SECONDS],
  ...each("summary text all time file request.summary error.message code stage message hint as reason", TEXT),
  ...each("from to", ENDPOINT),
  ...each("layers unanswered", { kind: "list" }),
  ["request", { kind: "object", fields: ["summary", "index"] }],
  ["error", { kind: "object", fields: ["message", "code"] }],
  ["bytes", { kind: "object", fields: ["c2s", "s2c"] }],
  ["tls", { kind: "object", fields: ["sni", "version", "cipher", "alpn", "certificate"] }],
  ["dir", oneOf(["c2s", "s2c"])],
  ["transport", oneOf(["tcp", "udp", "tls", "unix", "unixgram", "serial"])],
  ["by", oneOf(["client", "server"])],
  ["how", oneOf(ENDINGS)],
  ["type", oneOf(["message", "problem", "detected", "open", "tls", "close"])],
]);
