/** Decodes traffic, and checks what must hold of any entry. */

import { escapeControls } from "../../lib/core/escape.ts";
import { recordPrinter } from "../../lib/output/json_lines.ts";
import { Pretty } from "../../lib/output/pretty.ts";
import { styleFor } from "../../lib/output/style.ts";
import type { Pipeline } from "../../lib/engine/pipeline/compile.ts";
import { TrafficDecoder } from "../../lib/engine/traffic/decoder.ts";
import type { Entry } from "../../lib/engine/traffic/entries.ts";
import type { TrafficEvent } from "../../lib/engine/traffic/events.ts";
import { toRecord } from "../../lib/engine/traffic/records.ts";
import { printed } from "./printed.ts";

/** Without colour, so that any escape in the output is a peer's. */
export const PLAIN = styleFor({ isTerminal: () => false });

const pretty = new Pretty(PLAIN, false);

/** Throws if text for a terminal has a control character other than a line break or a tab. */
export function checkHarmless(text: string): void {
  const flat = text.replace(/[\n\t]/g, " ");
  if (escapeControls(flat) !== flat) throw new Error(`A raw control character in ${escapeControls(text)}`);
}

/** A value that JSON would lose or change, such as undefined or NaN. */
function isNotJson(value: unknown): boolean {
  if (typeof value === "number") return !Number.isFinite(value);
  if (typeof value !== "object") return typeof value !== "string" && typeof value !== "boolean";
  if (value === null) return false;
  if (Array.isArray(value)) return value.findIndex(isNotJson) >= 0;
  return Object.getPrototypeOf(value) !== Object.prototype || Object.values(value).some(isNotJson);
}

function checkEntry(entry: Entry): void {
  const record = toRecord(entry);
  if (record.type === "problem" && record.code === "internal") throw new Error(record.message);
  const counts = record.type === "message"
    ? [record.offset, record.wire]
    : "size" in record
    ? [record.size]
    : [];
  if (isNotJson(record) || counts.some((count) => !Number.isInteger(count) || count < 0)) {
    throw new Error(`A malformed record: ${Deno.inspect(record)}`);
  }
  const { text } = printed((out) => recordPrinter(out)(entry));
  if (text !== `${JSON.stringify(record)}\n`) {
    throw new Error(`${JSON.stringify(record)} was printed as ${text}`);
  }
  checkHarmless(entry.type === "message" ? [...pretty.message(entry, true)].join("") : pretty.entry(entry));
}

/** The entries for some traffic. */
export function entriesOf(
  { stages, limits }: Pick<Pipeline, "stages" | "limits">,
  events: TrafficEvent[],
): Entry[] {
  const entries: Entry[] = [];
  const decoder = new TrafficDecoder({ c2s: stages, s2c: stages }, limits, (entry) => entries.push(entry));
  for (const event of events) decoder.handle(event);
  decoder.finish();
  return entries;
}

/** The same, each checked to be no `internal` problem, to make a well-formed record and to print harmlessly. */
export function checkedEntries(pipeline: Pipeline, events: TrafficEvent[]): Entry[] {
  const entries = entriesOf(pipeline, events);
  entries.forEach(checkEntry);
  return entries;
}
