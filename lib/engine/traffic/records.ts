/** The public JSON form of what decoding gives: `-o json`, expressions and the library all use it. */

import { equalBytes, printableText } from "../../core/bytes.ts";
import { bytesValue, type Value, type ValueObject } from "../../core/value.ts";
import type { Direction } from "../stage/context.ts";
import type { Field } from "../stage/fields.ts";
import { type Detection, MAX_SHOWN_BYTES, type Message, type ProtocolError } from "../stage/message.ts";
import { type Entry, latencyOf, type MessageEntry, type ProblemEntry } from "./entries.ts";
import type { Connection, Ending, Side, TlsInfo, Transport } from "./events.ts";

/** Where and when. A plain file has no time, transport or addresses. */
export interface RecordOrigin {
  /** UTC, to the microsecond. */
  time?: string;
  /** The connection's number, from 1. */
  conn?: number;
  /** The name of a plain file, when several are read. */
  file?: string;
  /** How the connection is carried. */
  transport?: Transport;
  /** The sender's endpoint; for `open` and `close`, the client's. */
  from?: string;
  /** The other endpoint. */
  to?: string;
  /** Which way the bytes went. */
  dir?: Direction;
}

/** A decoded message. */
export interface MessageRecord extends RecordOrigin {
  /** Tells the records apart. */
  type: "message";
  /** Its number in its direction, from 0. */
  index: number;
  /** Where its outermost frame starts in the stream. */
  offset: number;
  /** The full length of that frame. */
  wire: number;
  /** The length after transforms. */
  size: number;
  /** The stages that it passed. */
  layers: readonly string[];
  /** One line that says what a protocol's message is, such as `GET /orders`. */
  summary?: string;
  /** On the message that answers a request: that request's `index` and `summary`. */
  request?: { index: number; summary: string };
  /** On the same message: the seconds since the request's last byte. */
  latency?: number;
  /** On an answer that its protocol calls a failure: the protocol's code and text. */
  error?: ProtocolError;
  /** What stages read before the body. */
  header?: ValueObject;
  /** Present if it was parsed or is text. */
  value?: Value;
  /** Present otherwise. */
  hex?: string;
  /** Each field beside its bytes, with `explain`. */
  fields?: Field[];
}

/** Bytes that could not be decoded, or that were missing. */
export interface ProblemRecord extends RecordOrigin {
  /** Tells the records apart. */
  type: "problem";
  /** The kind of problem, such as `truncated`. */
  code: string;
  /** Where its bytes start in the stream. */
  offset?: number;
  /** How many bytes it covers. */
  size: number;
  /** The stage that reports it. */
  stage?: string;
  /** What is wrong. */
  message: string;
  /** The probable cause. */
  hint?: string;
  /** The first 4 KiB of the bytes that it covers. */
  hex: string;
  /** The first 4 KiB that the stage was given, if they are not simply the end of those in `hex`. */
  decoded?: string;
}

/** What `auto` made of a direction. */
export interface DetectedRecord extends RecordOrigin, Detection {
  /** Tells the records apart. */
  type: "detected";
}

/** The beginning of a connection. */
export interface OpenRecord extends RecordOrigin {
  /** Tells the records apart. */
  type: "open";
  /** Present if it began with a TLS handshake of ours. */
  tls?: TlsInfo;
}

/** A TLS handshake on a connection that was already open. Later messages are its plain text. */
export interface TlsRecord extends RecordOrigin {
  /** Tells the records apart. */
  type: "tls";
  /** What it agreed on. */
  tls: TlsInfo;
}

/** The end of a connection. */
export interface CloseRecord extends RecordOrigin {
  /** Tells the records apart. */
  type: "close";
  /** Who finished first, or who reset it. */
  by?: Side;
  /** How it ended. */
  how: Ending;
  /** The cause of an `error`. */
  reason?: string;
  /** The bytes seen in each direction. */
  bytes: Record<Direction, number>;
  /** The `index` and `summary` of each request that had no answer. */
  unanswered?: { index: number; summary: string }[];
}

/** One line of `-o json`. */
export type AnyRecord = MessageRecord | ProblemRecord | DetectedRecord | OpenRecord | TlsRecord | CloseRecord;

let lastSecond = NaN;
let lastPrefix = "";

/** `2026-01-02T03:04:05.678901Z`. */
export function formatTime(microseconds: number): string {
  const second = Math.floor(microseconds / 1e6);
  if (second !== lastSecond) {
    // A damaged capture can hold any time, and Date refuses most of them.
    lastPrefix = new Date(Math.min(Math.max(second, 0), 253402300799) * 1000).toISOString().slice(0, 20);
    lastSecond = second;
  }
  return `${lastPrefix}${String(Math.floor(microseconds - second * 1e6)).padStart(6, "0")}Z`;
}

/** Whether a message is only the bytes of one read, which are never taken for text. */
export function isRaw({ layers }: Message): boolean {
  return layers[layers.length - 1] === "raw";
}

/** A message's value if it was parsed or is text; otherwise undefined. */
export function valueOf(message: Message): Value | undefined {
  const { value, bytes } = message;
  if (value !== undefined || bytes.length === 0 || isRaw(message)) return value;
  return printableText(bytes);
}

/** What `-o value` prints for a message. */
export function valueOrBytes(message: Message): Value {
  const value = valueOf(message);
  return value === undefined ? bytesValue(message.bytes) : value;
}

/** What a problem's stage was given, if the problem's own bytes do not show it. */
export function decodedBytes({ input, bytes, size }: ProblemEntry["problem"]): Uint8Array | undefined {
  if (input === undefined || input.buffer === bytes.buffer || input.length === 0) return undefined;
  const shown = input.subarray(0, Math.max(bytes.length - (size - input.length), 0));
  return input.length <= size && equalBytes(shown, bytes.subarray(size - input.length)) ? undefined : input;
}

/** Where bytes went; without a direction, the ends of the connection. The fields are added to `record`. */
export function originOf(conn?: Connection, dir?: Direction, record: RecordOrigin = {}): RecordOrigin {
  if (conn !== undefined) record.conn = conn.id;
  if (conn?.file !== undefined) record.file = conn.file;
  if (conn?.transport !== undefined) {
    record.transport = conn.transport;
    record.from = dir === "s2c" ? conn.server : conn.client;
    record.to = dir === "s2c" ? conn.client : conn.server;
  }
  if (dir !== undefined) record.dir = dir;
  return record;
}

/** Sets only the fields that have a value, in the order of the manual. */
function begin<T extends AnyRecord>(entry: Entry, record: Partial<T> & RecordOrigin): T {
  if (entry.time !== undefined) record.time = formatTime(entry.time);
  return originOf(entry.conn, "dir" in entry ? entry.dir : undefined, record) as T;
}

/** A field that only messages have. */
type MessageFieldName = Exclude<keyof MessageRecord, keyof RecordOrigin | "type">;

/** Gives a field, or undefined if it does not apply. `value` is the message's {@linkcode valueOf}. */
type FieldGetter<T = unknown> = (entry: MessageEntry, value: Value | undefined) => T;

const MESSAGE_GETTERS: { [Name in MessageFieldName]-?: FieldGetter<MessageRecord[Name]> } = {
  index: ({ index }) => index,
  offset: ({ message }) => message.offset,
  wire: ({ message }) => message.wire,
  size: ({ message }) => message.bytes.length,
  layers: ({ message }) => message.layers,
  summary: ({ message }) => message.summary,
  request: ({ request }) => request && { index: request.index, summary: request.summary },
  latency: latencyOf,
  error: ({ message }) => message.error,
  header: ({ message }) => message.header,
  value: (_entry, value) => value,
  hex: ({ message }, value) => value === undefined ? message.bytes.toHex() : undefined,
  fields: ({ message }) => message.fields,
};

/** The fields of a message's record after its origin, in order. Records, `-o json` and expressions all follow this. */
export const MESSAGE_RECORD_FIELDS: readonly { name: MessageFieldName; get: FieldGetter }[] = Object.entries(
  MESSAGE_GETTERS,
).map(([name, get]) => ({ name: name as MessageFieldName, get }));

/** A message's record. A printer may give its own stand-ins for `value` or `hex`, which spares making them. */
export function messageFields(entry: MessageEntry, content?: { value?: unknown; hex?: unknown }): object {
  const record = begin<MessageRecord>(entry, { type: "message" });
  const value = content ? undefined : valueOf(entry.message);
  for (const { name, get } of MESSAGE_RECORD_FIELDS) {
    const field = content && (name === "value" || name === "hex") ? content[name] : get(entry, value);
    if (field !== undefined) (record as Record<MessageFieldName, unknown>)[name] = field;
  }
  return record;
}

function defined<T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
}

function problemRecord(entry: ProblemEntry): ProblemRecord {
  const { code, offset, size, stage, message, hint, details, bytes } = entry.problem;
  return defined({
    ...begin<ProblemRecord>(entry, { type: "problem", code }),
    ...{ offset, size, stage: stage || undefined, message, hint },
    ...details,
    hex: bytes.subarray(0, MAX_SHOWN_BYTES).toHex(),
    decoded: decodedBytes(entry.problem)?.subarray(0, MAX_SHOWN_BYTES).toHex(),
  });
}

/** An entry as its public record. */
export function toRecord(entry: Entry): AnyRecord {
  switch (entry.type) {
    case "message":
      return messageFields(entry) as MessageRecord;
    case "problem":
      return problemRecord(entry);
    case "detected":
      return defined({ ...begin<DetectedRecord>(entry, { type: "detected" }), ...entry.detection });
    case "open":
      return defined({ ...begin<OpenRecord>(entry, { type: "open" }), tls: entry.conn.tls });
    case "tls":
      return { ...begin<TlsRecord>(entry, { type: "tls" }), tls: entry.tls };
    case "close": {
      const { by, how, reason, bytes } = entry;
      const unanswered = entry.unanswered?.map(({ index, summary }) => ({ index, summary }));
      return defined({ ...begin<CloseRecord>(entry, { type: "close" }), by, how, reason, bytes, unanswered });
    }
  }
}
