/** `-o json` and `-o value`. Small messages come by the million, so they are written without making strings. */

import { GAVE_UP, Phrase, putMillionths, putNumber, putValue, ROOM } from "../core/json_bytes.ts";
import type { Direction } from "../engine/stage/link.ts";
import type { Message } from "../engine/stage/message.ts";
import type { Entry, MessageEntry } from "../engine/traffic/entries.ts";
import type { Connection } from "../engine/traffic/events.ts";
import { formatTime, originOf, toRecord, valueOf, valueOrBytes } from "../engine/traffic/records.ts";
import type { Writer } from "./stdout.ts";

/** For a larger message, `JSON.stringify` is faster. */
const SMALL = 2048;

const [TYPE, UTC, END] = ['{"type":"message"', 'Z"', "}\n"].map((text) => new Phrase(text));
const [INDEX, OFFSET, WIRE, SIZE, LAYERS, HEADER, VALUE, HEX] =
  "index offset wire size layers header value hex"
    .split(" ").map((name) => new Phrase(`,"${name}":`));

function endLine(buffer: Uint8Array, at: number): number {
  if (at < buffer.length) buffer[at] = 0x0a;
  return at + 1;
}

function putBody(buffer: Uint8Array, at: number, message: Message): number {
  return endLine(buffer, message.putLazyValue(buffer, at) ?? putValue(buffer, at, valueOrBytes(message)));
}

/** Prints a message's value. */
export function printValue(out: Writer, { message }: MessageEntry): void {
  if (message.bytes.length <= SMALL && out.fill(ROOM, putBody, message)) return;
  out.text(JSON.stringify(valueOrBytes(message)) + "\n");
}

/** Prints records. It gives a message the fields that `toRecord` does, in the same order. */
export function recordPrinter(out: Writer): (entry: Entry) => void {
  /** The fields that all the messages of a direction share; null if they are not ASCII. */
  const origins = new WeakMap<Connection, Partial<Record<Direction, Phrase | null>>>();
  let second = NaN;
  let untilFraction = TYPE;

  function putTime(buffer: Uint8Array, at: number, time: number): number {
    if (Math.floor(time / 1e6) !== second) {
      second = Math.floor(time / 1e6);
      untilFraction = new Phrase(`{"type":"message","time":"${formatTime(time).slice(0, -7)}`);
    }
    return UTC.put(buffer, putMillionths(buffer, untilFraction.put(buffer, at), time - second * 1e6));
  }

  function putOrigin(buffer: Uint8Array, at: number, { conn, dir }: MessageEntry): number {
    const known = origins.get(conn) ?? origins.set(conn, {}).get(conn)!;
    let phrase = dir === "c2s" ? known.c2s : known.s2c;
    if (phrase === undefined) {
      const text = `,${JSON.stringify(originOf(conn, dir)).slice(1, -1)}`;
      phrase = known[dir] = /^[ -~]*$/.test(text) ? new Phrase(text) : null;
    }
    return phrase ? phrase.put(buffer, at) : GAVE_UP;
  }

  function putMessage(buffer: Uint8Array, at: number, entry: MessageEntry): number {
    const { message, time } = entry;
    at = putOrigin(buffer, time === undefined ? TYPE.put(buffer, at) : putTime(buffer, at, time), entry);
    at = putNumber(buffer, INDEX.put(buffer, at), entry.index);
    at = putNumber(buffer, OFFSET.put(buffer, at), message.offset);
    at = putNumber(buffer, WIRE.put(buffer, at), message.wire);
    at = putNumber(buffer, SIZE.put(buffer, at), message.bytes.length);
    at = putValue(buffer, LAYERS.put(buffer, at), message.layers);
    if (message.header !== undefined) at = putValue(buffer, HEADER.put(buffer, at), message.header);
    const end = message.putLazyValue(buffer, VALUE.put(buffer, at));
    if (end !== undefined) return END.put(buffer, end);
    const value = valueOf(message);
    at = value === undefined
      ? putValue(buffer, HEX.put(buffer, at), message.bytes.toHex())
      : putValue(buffer, VALUE.put(buffer, at), value);
    return END.put(buffer, at);
  }

  return (entry) => {
    const isSmall = entry.type === "message" && entry.message.bytes.length <= SMALL && !entry.message.fields;
    if (!isSmall || !out.fill(ROOM, putMessage, entry)) out.text(JSON.stringify(toRecord(entry)) + "\n");
  };
}
