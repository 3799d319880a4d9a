import type { Entry } from "../engine/traffic/entries.ts";
import {
  type CloseRecord,
  type DetectedRecord,
  type MessageRecord,
  type OpenRecord,
  type ProblemRecord,
  type TlsRecord,
  toRecord,
} from "../engine/traffic/records.ts";

/** A message's record, with its bytes after the transforms. */
export interface DecodedMessage extends MessageRecord {
  /** A view of the bytes. */
  bytes: Uint8Array;
}

/** What a pipeline makes of its input. */
export type Decoded = DecodedMessage | ProblemRecord | DetectedRecord;

/** What a connection gives: its beginning, what its pipelines made of it, and its end. */
export type TrafficRecord = Decoded | OpenRecord | TlsRecord | CloseRecord;

function isShared(value: unknown): boolean {
  return typeof value === "object" && value !== null && Object.isFrozen(value);
}

/** An entry as the library gives it. */
export function libraryRecord(entry: Entry): TrafficRecord {
  const record = toRecord(entry);
  if (entry.type !== "message" || record.type !== "message") return record as TrafficRecord;
  // A program may change its records, so each gets a copy of what messages share.
  if (isShared(record.header)) record.header = structuredClone(record.header);
  if (isShared(record.value)) record.value = structuredClone(record.value);
  return Object.assign(record, { bytes: entry.message.bytes });
}

/** Turns entries into the records that `-o json` prints. A message also has its `bytes`. */
export class RecordStream extends TransformStream<Entry[], TrafficRecord[]> {
  /** Each batch of entries gives one batch of records. */
  constructor() {
    super({
      transform(entries, controller) {
        if (entries.length > 0) controller.enqueue(entries.map(libraryRecord));
      },
    });
  }
}
