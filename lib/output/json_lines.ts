/** `-o json` and `-o value`. Small messages come by the million, so they are written without making strings. */

import { AsciiLiteral, NOT_WRITTEN, putAscii, RESERVE_BYTES, viewWith } from "../core/json_writer/buffer.ts";
import { putCount, putMillionths, putNumber } from "../core/json_writer/numbers.ts";
import { putString } from "../core/json_writer/strings.ts";
import { putShared, putValue } from "../core/json_writer/values.ts";
import { isOnePiece, jsonPieces } from "../core/json_pieces.ts";
import type { Value } from "../core/value.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Message } from "../engine/stage/message.ts";
import type { Entry, MessageEntry } from "../engine/traffic/entries.ts";
import type { Connection } from "../engine/traffic/events.ts";
import {
  formatTime,
  MESSAGE_RECORD_FIELDS,
  messageFields,
  type MessageRecord,
  originOf,
  toRecord,
  valueOf,
  valueOrBytes,
} from "../engine/traffic/records.ts";
import { largeContentOf } from "./large_content.ts";
import { writeLine, type Writer } from "./output_buffer.ts";

/** For a larger message, `JSON.stringify` is faster. */
const MAX_DIRECT_BYTES = 2048;

const TYPE = new AsciiLiteral('{"type":"message"');

/** Stands in for a value that is printed straight from its bytes. */
const LAZY: Value = [];

function endLine(buffer: Uint8Array, at: number): number {
  if (at < buffer.length) buffer[at] = 0x0a;
  return at + 1;
}

function putBody(buffer: Uint8Array, at: number, message: Message): number {
  return endLine(
    buffer,
    message.hasLazyValue ? message.putLazyValue(buffer, at) : putValue(buffer, at, valueOrBytes(message)),
  );
}

const REQUEST_INDEX = new AsciiLiteral('{"index":');
const REQUEST_SUMMARY = new AsciiLiteral(',"summary":');

function putRequest(buffer: Uint8Array, at: number, request: NonNullable<MessageRecord["request"]>): number {
  at = putNumber(buffer, REQUEST_INDEX.put(buffer, at), request.index);
  return putAscii(buffer, putString(buffer, REQUEST_SUMMARY.put(buffer, at), request.summary), "}");
}

function printLine(out: Writer, value: unknown): void {
  writeLine(out, isOnePiece(value) ? JSON.stringify(value) : jsonPieces(value));
}

function recordOf(entry: Entry): object {
  if (entry.type !== "message") return toRecord(entry);
  const large = largeContentOf(entry.message);
  return messageFields(entry, large && (large instanceof Uint8Array ? { hex: large } : { value: large }));
}

/** Prints a message's value. */
export function printValue(out: Writer, { message }: MessageEntry): void {
  if (message.bytes.length <= MAX_DIRECT_BYTES && out.fill(RESERVE_BYTES, putBody, message)) return;
  const large = largeContentOf(message);
  printLine(out, large instanceof Uint8Array ? { $hex: large } : large ?? valueOrBytes(message));
}

type PutField = (buffer: Uint8Array, at: number, field: never, entry: MessageEntry) => number;
type PutFields = (buffer: Uint8Array, at: number, entry: MessageEntry, value: Value | undefined) => number;

/**
 * Makes the function that writes the fields of a message's record, each with `putValue` unless `special` has another
 * way. It is generated, since V8 inlines a call that always has the same target, and a loop over the fields has many.
 */
function fieldsPrinter(special: Partial<Record<keyof MessageRecord, PutField>>): PutFields {
  const parts = MESSAGE_RECORD_FIELDS.map(({ name, get }) => [get, special[name] ?? putValue]);
  const steps = MESSAGE_RECORD_FIELDS.map(({ name }, i) =>
    `if ((field = get${i}(entry, value)) !== undefined) {
      ${new AsciiLiteral(`,"${name}":`).code}
      at = typeof field === "number" ? putCount(buffer, view, at, field) : put${i}(buffer, at, field, entry);
    }`
  );
  const code = `const [${parts.map((_, i) => `[get${i}, put${i}]`)}] = parts;
    return (buffer, at, entry, value) => {
      const view = viewWith(0, buffer, 0);
      let field;
      ${steps.join("\n")}
      return at;
    };`;
  return new Function("parts", "putCount", "viewWith", code)(parts, putCount, viewWith);
}

/** Prints records. A small message is written field by field, and any other record by way of `toRecord`. */
export function recordPrinter(out: Writer): (entry: Entry) => void {
  /** The fields that all the messages of a direction share; null if they are not ASCII. */
  const origins = new WeakMap<Connection, Partial<Record<Direction, AsciiLiteral | null>>>();
  /** Most messages share their `layers` with the one before. The names of stages are ASCII. */
  let lastLayers: readonly string[] | undefined;
  let layersLiteral: AsciiLiteral | undefined;
  let second = NaN;
  let untilFraction = TYPE;

  function putTime(buffer: Uint8Array, at: number, time: number): number {
    if (Math.floor(time / 1e6) !== second) {
      second = Math.floor(time / 1e6);
      untilFraction = new AsciiLiteral(`{"type":"message","time":"${formatTime(time).slice(0, -7)}`);
    }
    return putAscii(
      buffer,
      putMillionths(buffer, untilFraction.put(buffer, at), time - second * 1e6),
      'Z"',
    );
  }

  function putOrigin(buffer: Uint8Array, at: number, { conn, dir }: MessageEntry): number {
    const known = origins.get(conn) ?? origins.set(conn, {}).get(conn)!;
    let phrase = dir === "c2s" ? known.c2s : known.s2c;
    if (phrase === undefined) {
      const text = `,${JSON.stringify(originOf(conn, dir)).slice(1, -1)}`;
      phrase = known[dir] = AsciiLiteral.of(text) ?? null;
    }
    return phrase ? phrase.put(buffer, at) : NOT_WRITTEN;
  }

  function putLayers(buffer: Uint8Array, at: number, layers: readonly string[]): number {
    if (layers !== lastLayers) {
      lastLayers = layers;
      layersLiteral = undefined;
      return putValue(buffer, at, layers);
    }
    return (layersLiteral ??= new AsciiLiteral(JSON.stringify(layers))).put(buffer, at);
  }

  const putFields = fieldsPrinter({
    layers: putLayers,
    request: putRequest,
    header: putShared,
    value: (buffer, at, value, { message }) =>
      value === LAZY ? message.putLazyValue(buffer, at) : putShared(buffer, at, value),
  });

  function putMessage(buffer: Uint8Array, at: number, entry: MessageEntry): number {
    const { message, time } = entry;
    at = putOrigin(buffer, time === undefined ? TYPE.put(buffer, at) : putTime(buffer, at, time), entry);
    at = putFields(buffer, at, entry, message.hasLazyValue ? LAZY : valueOf(message));
    return putAscii(buffer, at, "}\n");
  }

  return (entry) => {
    const isSmall = entry.type === "message" && entry.message.bytes.length <= MAX_DIRECT_BYTES &&
      !entry.message.fields;
    if (!isSmall || !out.fill(RESERVE_BYTES, putMessage, entry)) printLine(out, recordOf(entry));
  };
}
