/** Reads the records in a Produce request or a Fetch response: batches, and the message sets of before version 0.11. */

import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { bytesValue, intValue, type Value, type ValueObject } from "../../core/value.ts";
import { decompress } from "../../stages/compression/decompress.ts";
import { addField, plain, textOrBytes, withExtra } from "../common/describe.ts";

const COMPRESSIONS = [undefined, "gzip", "snappy", "lz4", "zstd"] as const;

/** A batch's offset and length. */
const BATCH_PREFIX_BYTES = 12;
/** Where in a batch, after that prefix, its format's number stands. */
const MAGIC_AT = 4;

/** A bit of a batch's attributes: its records mark the end of a transaction, and are not the user's. */
const CONTROL = 0x20;

/** How many fields a record counts as, against the limit on elements. */
const RECORD_ELEMENTS = 12;

/** How many fields each of its headers counts as. */
const HEADER_ELEMENTS = 4;

/** A record's value with all that is known of it, for the later stages. */
export interface Payload {
  topic: ValueObject;
  partition: Value;
  record: ValueObject;
  bytes: Uint8Array;
}

export const int64 = (cursor: Cursor): number | string => intValue(cursor.view(8).getBigInt64(0));

function signedVarint(cursor: Cursor): number {
  const zigzag = cursor.varint();
  return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
}

const take = (cursor: Cursor, size: number) => size === -1 ? null : cursor.take(size);
const shown = (bytes: Uint8Array | null) => bytes && textOrBytes(bytes);

/** Reads all the records of one message, which together stay under the limits. */
export class RecordReader {
  readonly payloads: Payload[] = [];
  readonly #limits: Limits;
  #elements = 0;
  #expandedBytes = 0;
  #origin: Pick<Payload, "topic" | "partition"> = { topic: {}, partition: null };

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  countElements(count: number): void {
    if ((this.#elements += count) > this.#limits.elements) {
      throw overLimit("A message's size", this.#limits, "elements");
    }
  }

  /** The batches of one partition. */
  read(bytes: Uint8Array, topic: ValueObject, partition: Value): Value[] {
    this.#origin = { topic, partition };
    return this.#batches(bytes, false);
  }

  #batches(bytes: Uint8Array, isWrapped: boolean): ValueObject[] {
    const batches: ValueObject[] = [];
    for (const cursor = new Cursor(bytes); cursor.remaining > 0;) {
      const start = cursor.at;
      const [offset, size] = cursor.remaining < BATCH_PREFIX_BYTES
        ? [0, Infinity]
        : [int64(cursor), cursor.i32be()];
      // A broker sends as many bytes as were asked for, so the last batch may be cut off.
      if (size > cursor.remaining) return [...batches, { partial: bytesValue(bytes.subarray(start)) }];
      const batch = new Cursor(cursor.take(size));
      this.countElements(RECORD_ELEMENTS);
      batches.push(
        withExtra(
          batch.bytes[MAGIC_AT] < 2 ? this.#message(batch, offset, isWrapped) : this.#batch(batch, offset),
          batch,
        ),
      );
    }
    return batches;
  }

  #expand(attributes: number, bytes: Uint8Array): { compression: string; bytes: Uint8Array } {
    const id = attributes & 7;
    if (id >= COMPRESSIONS.length) {
      throw new DataError("invalid", `Not a valid Kafka message: there is no compression ${id}`);
    }
    const format = COMPRESSIONS[id];
    if (format === undefined) return { compression: "none", bytes };
    const expanded = decompress(format, bytes, this.#limits);
    if ((this.#expandedBytes += expanded.length) > this.#limits.message) {
      throw overLimit("A message with its records decompressed", this.#limits, "message");
    }
    return { compression: format, bytes: expanded };
  }

  #batch(cursor: Cursor, baseOffset: number | string): ValueObject {
    const batch = {
      baseOffset,
      leaderEpoch: cursor.i32be(),
      magic: cursor.u8(),
      crc: cursor.u32be(),
      attributes: cursor.u16be(),
      lastOffsetDelta: cursor.i32be(),
      baseTimestamp: int64(cursor),
      maxTimestamp: int64(cursor),
      producerId: int64(cursor),
      producerEpoch: cursor.i16be(),
      baseSequence: cursor.i32be(),
    };
    const size = cursor.i32be();
    const { compression, bytes } = this.#expand(batch.attributes, cursor.rest());
    const all = new Cursor(bytes);
    const records: Value[] = [];
    while (records.length < size) records.push(this.#record(new Cursor(all.take(signedVarint(all))), batch));
    return withExtra({ ...batch, compression, records }, all);
  }

  #record(cursor: Cursor, batch: ValueObject & { attributes: number }): ValueObject {
    this.countElements(RECORD_ELEMENTS);
    cursor.skip(1); // attributes, of which none is defined
    const timestamp = Number(batch.baseTimestamp) + signedVarint(cursor);
    const offset = Number(batch.baseOffset) + signedVarint(cursor);
    const [key, value] = [take(cursor, signedVarint(cursor)), take(cursor, signedVarint(cursor))];
    const record: ValueObject = { offset, timestamp, key: shown(key), value: shown(value) };
    for (let left = signedVarint(cursor); left > 0; left--) {
      this.countElements(HEADER_ELEMENTS);
      const name = plain(textOrBytes(cursor.take(signedVarint(cursor))));
      addField((record.headers ??= {}) as ValueObject, name, shown(take(cursor, signedVarint(cursor))));
    }
    if (value && !(batch.attributes & CONTROL)) this.payloads.push({ ...this.#origin, record, bytes: value });
    return withExtra(record, cursor);
  }

  /** In the old format each message stands alone, and a compressed one has more messages as its value. */
  #message(cursor: Cursor, offset: number | string, isWrapped: boolean): ValueObject {
    const outer = { crc: cursor.u32be(), magic: cursor.u8(), attributes: cursor.u8() };
    const record: ValueObject = outer.magic > 0 ? { offset, timestamp: int64(cursor) } : { offset };
    record.key = shown(take(cursor, cursor.i32be()));
    const value = take(cursor, cursor.i32be());
    if (value && outer.attributes & 7 && !isWrapped) {
      const { compression, bytes } = this.#expand(outer.attributes, value);
      return {
        ...outer,
        ...record,
        compression,
        records: this.#batches(bytes, true).flatMap((inner) => inner.records ?? inner),
      };
    }
    record.value = shown(value);
    if (value) this.payloads.push({ ...this.#origin, record, bytes: value });
    return { ...outer, compression: "none", records: [record] };
  }
}
