/** An entry as the history keeps it. It holds no view of the traffic's buffers, so its size is known. */

import { equalBytes } from "../../core/bytes.ts";
import { contentOf } from "../../core/content.ts";
import { type FieldLister, fieldSource, listFields, type Parsed } from "../../engine/stage/fields.ts";
import { MAX_SHOWN_BYTES } from "../../engine/stage/message.ts";
import type { Entry, MessageEntry } from "../../engine/traffic/entries.ts";
import { type MessageRecord, toRecord } from "../../engine/traffic/records.ts";
import { protocolOf } from "../../streams/protocol_layers.ts";
import type { FieldRange, Row } from "./updates.ts";

/** Of a larger message, only this many bytes are kept, and no parsed value. */
export const MAX_MESSAGE_BYTES = 8 * 2 ** 20;

/** The formats that every browser shows, and that cannot hold a script. */
const PICTURES = ["jpg", "png", "gif", "bmp", "webp"];

export class StoredRow {
  readonly #json: string;
  /** Listing fields is expensive, so where it can wait, it is done only for a browser or the file. */
  #unlisted: { fieldLister: FieldLister; base64: string } | undefined;

  constructor(entry: Entry) {
    const row = entry.type === "message" ? this.#messageRow(entry) : { record: toRecord(entry) };
    this.#json = JSON.stringify(Object.assign(row, { time: entry.time }));
  }

  /** About the bytes of memory that it takes. */
  get size(): number {
    return this.#json.length + (this.#unlisted?.base64.length ?? 0);
  }

  /** Its {@linkcode Row}, as JSON. */
  json(): string {
    if (this.#unlisted === undefined) return this.#json;
    const { fieldLister, base64 } = this.#unlisted;
    const bytes = Uint8Array.fromBase64(base64);
    const fields = rangesOf({ bytes, parsedBytes: bytes, fieldLister });
    return `${this.#json.slice(0, -1)},"fields":${JSON.stringify(fields)}}`;
  }

  #messageRow(entry: MessageEntry): Row {
    const size = entry.message.bytes.length;
    const message = size > MAX_MESSAGE_BYTES
      ? entry.message.with(entry.message.bytes.subarray(0, MAX_MESSAGE_BYTES))
      : entry.message;
    const { bytes, fieldLister, layers, topic, display } = message;
    const record = toRecord({ ...entry, message }) as MessageRecord;
    const frame = message.frame.subarray(0, MAX_SHOWN_BYTES);
    const extension = contentOf(bytes)?.extension;
    const row: Row = {
      record: Object.assign(record, { size, hex: undefined }),
      bytes: bytes.toBase64(),
      isText: (record.value !== undefined && message.value === undefined) || undefined,
      frame: equalBytes(frame, bytes.subarray(0, MAX_SHOWN_BYTES)) ? undefined : frame.toBase64(),
      picture: PICTURES.find((name) => name === extension),
      protocol: protocolOf(layers),
      operation: entry.request?.operation,
      topic,
      display,
    };
    if (fieldLister === undefined) return row;
    const parsed = fieldSource(message).bytes;
    if (parsed === bytes) this.#unlisted = { fieldLister, base64: row.bytes! };
    else if (parsed.length <= MAX_MESSAGE_BYTES) {
      row.fields = rangesOf(message);
      row.parsed = row.fields && parsed.toBase64();
    }
    return row;
  }
}

function rangesOf(message: Parsed): FieldRange[] | undefined {
  const { headerFields } = fieldSource(message);
  return listFields(message)?.map(({ path, type, offset, size }, i) => {
    const dot = path === "" || path.startsWith("[") ? "" : ".";
    return [(i < headerFields ? "header" : "value") + dot + path, type, offset, size];
  });
}
