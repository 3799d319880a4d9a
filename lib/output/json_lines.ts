/** `-o json` and `-o value`. Small messages come by the million, so they are written without making strings. */

import { utf8 } from "../core/bytes.ts";
import { safeJson } from "../core/escape.ts";
import type { Direction } from "../stage/link.ts";
import type { Entry, MessageEntry } from "../traffic/entries.ts";
import type { Connection } from "../traffic/events.ts";
import { formatTime, originOf, toRecord, valueOf, valueOrBytes } from "../traffic/records.ts";
import { putAscii, putDigits, putNumber, putValue, ROOM } from "./json_bytes.ts";
import type { Writer } from "./stdout.ts";

/** For a larger message, `JSON.stringify` is faster. */
const SMALL = 2048;

/** Writes a line with `put` if that can be done, and says whether it was. */
function line<T>(out: Writer, item: T, put: (buffer: Uint8Array, at: number, item: T) => number): boolean {
  let done = false;
  out.fill(ROOM, (buffer, at) => {
    const end = put(buffer, at, item);
    if (end >= buffer.length) return at;
    done = true;
    buffer[end] = 0x0a;
    return end + 1;
  });
  return done;
}

/** Prints a message's value. */
export function printValue(out: Writer, { message }: MessageEntry): void {
  const value = valueOrBytes(message);
  if (message.bytes.length > SMALL || !line(out, value, putValue)) out.text(JSON.stringify(value) + "\n");
}

/** Prints records. It gives a message the fields that `toRecord` does, in the same order. */
export function recordPrinter(out: Writer): (entry: Entry) => void {
  /** The fields that all the messages of a direction share, and the name of the next. */
  const origins = new WeakMap<Connection, Partial<Record<Direction, Uint8Array>>>();
  let second = NaN;
  let untilFraction = utf8("");

  function putTime(buffer: Uint8Array, at: number, time: number): number {
    if (Math.floor(time / 1e6) !== second) {
      second = Math.floor(time / 1e6);
      untilFraction = utf8(`{"type":"message","time":"${formatTime(time).slice(0, -7)}`);
    }
    buffer.set(untilFraction, at);
    return putAscii(buffer, putDigits(buffer, at + untilFraction.length, time - second * 1e6 | 0, 6), 'Z"');
  }

  function putOrigin(buffer: Uint8Array, at: number, { conn, dir }: MessageEntry): number {
    const known = origins.get(conn) ?? origins.set(conn, {}).get(conn)!;
    const bytes = known[dir] ??= utf8(`,${safeJson(originOf(conn, dir)).slice(1, -1)},"index":`);
    if (at + bytes.length < buffer.length) buffer.set(bytes, at);
    return at + bytes.length;
  }

  function putMessage(buffer: Uint8Array, at: number, entry: MessageEntry): number {
    const { message, time } = entry;
    at = time === undefined ? putAscii(buffer, at, '{"type":"message"') : putTime(buffer, at, time);
    at = putNumber(buffer, putOrigin(buffer, at, entry), entry.index);
    at = putNumber(buffer, putAscii(buffer, at, ',"offset":'), message.offset);
    at = putNumber(buffer, putAscii(buffer, at, ',"wire":'), message.wire);
    at = putNumber(buffer, putAscii(buffer, at, ',"size":'), message.bytes.length);
    at = putValue(buffer, putAscii(buffer, at, ',"layers":'), message.layers);
    if (message.header !== undefined) {
      at = putValue(buffer, putAscii(buffer, at, ',"header":'), message.header);
    }
    const value = valueOf(message);
    at = value === undefined
      ? putValue(buffer, putAscii(buffer, at, ',"hex":'), message.bytes.toHex())
      : putValue(buffer, putAscii(buffer, at, ',"value":'), value);
    return putAscii(buffer, at, "}");
  }

  return (entry) => {
    const isSmall = entry.type === "message" && entry.message.bytes.length <= SMALL && !entry.message.fields;
    if (!isSmall || !line(out, entry, putMessage)) out.text(JSON.stringify(toRecord(entry)) + "\n");
  };
}
