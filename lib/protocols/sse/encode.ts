/** Builds server-sent events. */

import { concat, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import { CR, LF } from "../http1/field_block.ts";
import { linesOf } from "./event.ts";

const LINE_FEED = Uint8Array.of(LF);

/** An event with this data, and the fields that a user gave. */
export function formatEvent(data: Uint8Array, header: ValueObject = {}): Uint8Array {
  if (data.includes(CR)) throw new UsageError("sse: an event's data cannot hold a carriage return");
  const fields = ["event", "id", "retry"].filter((name) => header[name] !== undefined).map((name) => {
    const value = header[name];
    if (typeof value !== "object" && !/[\r\n]/.test(String(value))) return utf8(`${name}: ${value}\n`);
    throw new UsageError(`sse: ${name} must be one line of text, not ${JSON.stringify(value)}`);
  });
  const lines = [...linesOf(data, (byte) => byte === LF)];
  const dataLines = lines.flatMap((line) => [utf8("data: "), line, LINE_FEED]);
  return concat([...fields, ...dataLines, LINE_FEED]);
}
