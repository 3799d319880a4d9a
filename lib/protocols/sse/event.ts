/** The lines of one server-sent event (the HTML standard, section 9.2.6). */

import { lenientText, startsWith, utf8 } from "../../core/bytes.ts";
import type { ValueObject } from "../../core/value.ts";
import { CR, LF } from "../http1/field_block.ts";

const [COLON, SPACE] = [0x3a, 0x20];
const BOM = utf8("\ufeff");

/** What an event's lines say. */
export interface ServerSentEvent {
  /** Undefined if it has no `data` line. */
  data: Uint8Array | undefined;
  fields: ValueObject;
}

/** The lines of some bytes, the empty ones too. */
export function* linesOf(bytes: Uint8Array, isBreak: (byte: number) => boolean): Generator<Uint8Array> {
  for (let from = 0, at = 0; at <= bytes.length; at++) {
    if (at < bytes.length && !isBreak(bytes[at])) continue;
    yield bytes.subarray(from, at);
    from = at + 1;
  }
}

/** Reads the lines of one event. */
export function parseEvent(block: Uint8Array): ServerSentEvent {
  // The data is shorter than the lines that hold it.
  const data = new Uint8Array(block.length);
  let size = 0;
  const fields: ValueObject = {};
  const add = (name: string, text: string) =>
    fields[name] = name in fields ? `${fields[name]}\n${text}` : text;
  const lines = block.subarray(startsWith(block, BOM) ? BOM.length : 0);
  for (const line of linesOf(lines, (byte) => byte === CR || byte === LF)) {
    if (line.length === 0) continue;
    const colon = line.includes(COLON) ? line.indexOf(COLON) : line.length;
    const name = lenientText(line.subarray(0, colon));
    const value = line.subarray(colon + (line[colon + 1] === SPACE ? 2 : 1));
    if (name === "data") {
      data.set(value, size);
      data[size + value.length] = LF;
      size += value.length + 1;
    } else if (name === "") add("comment", lenientText(value));
    else if (
      name === "event" || name === "id" || (name === "retry" && /^\d{1,15}$/.test(lenientText(value)))
    ) {
      if (name in fields) add("ignored", `${name}: ${fields[name]}`);
      fields[name] = name === "retry" ? Number(lenientText(value)) : lenientText(value);
    } else add("ignored", lenientText(line));
  }
  return { data: size === 0 ? undefined : data.subarray(0, size - 1), fields };
}
