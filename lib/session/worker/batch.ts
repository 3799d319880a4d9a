/**
 * Events on their way to the Worker. Nearly all are small reads, so those are packed into one buffer: the thread that
 * relays then makes no garbage for them, and a batch costs it one message.
 */

import type { Connection, TrafficEvent } from "../../engine/traffic/events.ts";

/** A packed read is its time and connection as float64, its length as uint32, its kind, and its bytes. */
const HEADER = { time: 0, conn: 8, length: 16, kind: 20, size: 21 };
/** An `unpacked` header stands for the next of the batch's other events. */
const KIND = { c2s: 0, s2c: 1, unpacked: 2 };
/** A larger read gets a buffer of its own, which the Worker need not copy again. */
const MAX_PACKED_BYTES = 32 * 1024;
const FULL_BYTES = 128 * 1024;

/** The longest that an event waits for its batch to be sent. */
export const MAX_BATCH_WAIT_MS = 80;

export interface Batch {
  packed: ArrayBuffer;
  others: TrafficEvent[];
}

export class BatchWriter {
  readonly #bytes = new Uint8Array(FULL_BYTES + HEADER.size + MAX_PACKED_BYTES);
  readonly #view = new DataView(this.#bytes.buffer);
  #used = 0;
  #others: TrafficEvent[] = [];
  #buffers: ArrayBuffer[] = [];
  #otherBytes = 0;

  get isEmpty(): boolean {
    return this.#used === 0;
  }

  /** Whether the batch must be taken before the next event is added. */
  get isFull(): boolean {
    return this.#used + this.#otherBytes >= FULL_BYTES;
  }

  /** Copies the event's bytes. */
  add(event: TrafficEvent): void {
    const view = this.#view;
    const at = this.#used;
    this.#used += HEADER.size;
    if (event.kind !== "data" || event.bytes.length > MAX_PACKED_BYTES) {
      view.setUint8(at + HEADER.kind, KIND.unpacked);
      return this.#addUnpacked(event);
    }
    view.setFloat64(at + HEADER.time, event.time!, true);
    view.setFloat64(at + HEADER.conn, event.conn.id, true);
    view.setUint32(at + HEADER.length, event.bytes.length, true);
    view.setUint8(at + HEADER.kind, event.dir === "c2s" ? KIND.c2s : KIND.s2c);
    this.#bytes.set(event.bytes, this.#used);
    this.#used += event.bytes.length;
  }

  /** The batch so far, and the buffers in it that are to be transferred. */
  take(): { batch: Batch; buffers: ArrayBuffer[] } {
    const batch = { packed: this.#bytes.buffer.slice(0, this.#used), others: this.#others };
    const buffers = [batch.packed, ...this.#buffers];
    [this.#used, this.#others, this.#buffers, this.#otherBytes] = [0, [], [], 0];
    return { batch, buffers };
  }

  #addUnpacked(event: TrafficEvent): void {
    if (!("bytes" in event) || event.bytes === undefined) return void this.#others.push(event);
    const bytes = new Uint8Array(event.bytes);
    this.#others.push({ ...event, bytes });
    this.#buffers.push(bytes.buffer);
    this.#otherBytes += bytes.length;
  }
}

export class BatchReader {
  /** Each event of a connection gets the same object, as it does on one thread. */
  readonly #connections = new Map<number, Connection>();

  read({ packed, others }: Batch): TrafficEvent[] {
    const bytes = new Uint8Array(packed);
    const view = new DataView(packed);
    const events: TrafficEvent[] = [];
    for (let at = 0, next = 0; at < bytes.length; at += HEADER.size) {
      const kind = view.getUint8(at + HEADER.kind);
      if (kind === KIND.unpacked) {
        events.push(this.#withConnection(others[next++]));
        continue;
      }
      const length = view.getUint32(at + HEADER.length, true);
      events.push({
        kind: "data",
        time: view.getFloat64(at + HEADER.time, true),
        conn: this.#connections.get(view.getFloat64(at + HEADER.conn, true))!,
        dir: kind === KIND.c2s ? "c2s" : "s2c",
        // Stages keep views of unfinished frames, and each view would keep a whole batch alive.
        bytes: bytes.slice(at + HEADER.size, at + HEADER.size + length),
      });
      at += length;
    }
    return events;
  }

  #withConnection(event: TrafficEvent): TrafficEvent {
    const { kind, conn } = event;
    if (conn === undefined) return event;
    if (kind === "open") this.#connections.set(conn.id, conn);
    else event.conn = this.#connections.get(conn.id) ?? conn;
    if (kind === "close") this.#connections.delete(conn.id);
    return event;
  }
}
