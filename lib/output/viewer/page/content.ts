/** An item's bytes, and the words for it. All text from here is safe to show: it cannot hide or reorder other text. */

import { EMPTY } from "../../../core/bytes.ts";
import { contentOf } from "../../../core/content.ts";
import { escapeControls } from "../../../core/escape.ts";
import { count, formatSize } from "../../../core/units.ts";
import { Message } from "../../../engine/stage/message.ts";
import { previewOf, shorten } from "../../../engine/traffic/describe.ts";
import type { CloseRecord, MessageRecord } from "../../../engine/traffic/records.ts";
import type { Item } from "./store.ts";

const MAX_LINE_CHARACTERS = 240;
/** The base64 of a message's beginning, which is enough for its line. A picture's size may follow its thumbnail. */
const LEADING_BASE64 = 2 ** 17;

/** A message's or a problem's bytes. */
export function bytesOf({ record, bytes }: Item): Uint8Array {
  return record.type === "problem" ? Uint8Array.fromHex(record.hex) : Uint8Array.fromBase64(bytes ?? "");
}

/** An item as the engine's functions take it. */
export function toMessage(item: Item, record: MessageRecord, bytes: Uint8Array = bytesOf(item)): Message {
  const { offset, layers, summary, error, header } = record;
  const value = item.isText ? undefined : record.value;
  return Object.assign(new Message(bytes, offset, EMPTY, layers), {
    summary,
    error,
    header,
    value,
    topic: item.topic,
    display: item.display,
  });
}

/** A peer's text on one line. */
export function oneLine(text: string, max = MAX_LINE_CHARACTERS): string {
  return escapeControls(shorten(text, max));
}

/** A peer's text, with its line breaks and tabs. */
export function manyLines(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(/[^\n\t]+/g, escapeControls);
}

/** `1,024 messages`. */
export function countOf(amount: number, noun: string): string {
  return count(amount, noun).replace(/^\d+/, amount.toLocaleString("en"));
}

function messagePreview(item: Item, record: MessageRecord): string {
  if (record.size === 0 && record.value === undefined) return "";
  const bytes = Uint8Array.fromBase64(item.bytes!.slice(0, LEADING_BASE64));
  const { type, size } = (record.value === undefined && contentOf(bytes)) || {};
  if (type !== undefined) return size ? `${type}, ${size.width} × ${size.height}` : type;
  return previewOf(toMessage(item, record, bytes), MAX_LINE_CHARACTERS);
}

function closeText({ how, by, reason, bytes, unanswered }: CloseRecord): string {
  return [
    [how, by && `by the ${by}`, reason && `(${reason})`].filter(Boolean).join(" "),
    `${formatSize(bytes.c2s)} from the client`,
    `${formatSize(bytes.s2c)} from the server`,
    ...unanswered ? [`${count(unanswered.length, "request")} had no answer`] : [],
  ].join(", ");
}

function rawWords(item: Item): [title: string, rest: string] {
  const { record } = item;
  switch (record.type) {
    case "message": {
      const { summary, error, request, header } = record;
      const preview = () => messagePreview(item, record);
      if (summary === undefined) return [preview(), header ? JSON.stringify(header) : ""];
      if (error && !summary.includes(error.message.slice(0, 20))) return [summary, error.message];
      const isBrief = item.display !== undefined && item.display !== "row";
      return [summary, isBrief || (request && record.size === 0) ? "" : preview()];
    }
    case "problem":
      return [record.code, record.message];
    case "detected":
      return record.as ? [`detected ${record.as}`, record.message] : ["not detected", record.message];
    case "open":
      return ["open", `${record.transport} ${record.from} → ${record.to} ${record.tls?.version ?? ""}`];
    case "tls":
      return ["tls", [record.tls.version, record.tls.cipher, record.tls.sni].filter(Boolean).join(", ")];
    case "close":
      return ["close", closeText(record)];
  }
}

const described = new WeakMap<Item, [string, string]>();

/** What an item is, and what follows that on its line. */
export function wordsFor(item: Item): [title: string, rest: string] {
  if (!described.has(item)) {
    const [title, rest] = rawWords(item);
    described.set(item, [oneLine(title), oneLine(rest)]);
  }
  return described.get(item)!;
}
