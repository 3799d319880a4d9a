/** Cuts a capture file into its records, as its bytes arrive. */

import { concat, EMPTY, viewOf } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { count } from "../../../core/units.ts";
import { MAX_SHOWN_BYTES } from "../../../engine/stage/message.ts";
import { type CaptureFormat, type CaptureSink, formatOf, HEAD_BYTES } from "./format.ts";
import { PcapFormat } from "./pcap.ts";
import { PcapngFormat } from "./pcapng.ts";

/** Far larger than any packet, and small enough to buffer. */
const MAX_RECORD_BYTES = 16 * 2 ** 20;

/** Receives each part of a file that cannot be read, with its first bytes. */
export type DamageHandler = (error: DataError, bytes: Uint8Array) => void;

/** Damage after which no record has been found yet. */
interface Damage {
  offset: number;
  cause: string;
  firstBytes: Uint8Array;
}

/** Reads one pcap or pcapng file. Packets are views of the chunks, except those that lie across two. */
export class CaptureReader {
  readonly #sink: CaptureSink;
  readonly #onDamage: DamageHandler;
  #format: CaptureFormat | undefined;
  /** Where the next record starts in the file, or where the search for one goes on. */
  #offset = 0;
  /** The bytes from there, how many there are, and how many are needed to go on. */
  #parts: Uint8Array[] = [];
  #have = 0;
  #need = HEAD_BYTES;
  #damage: Damage | undefined;
  #wasDamaged = false;

  constructor(sink: CaptureSink, onDamage: DamageHandler) {
    this.#sink = sink;
    this.#onDamage = onDamage;
  }

  /** The bytes that are not part of a whole record yet. */
  get unread(): Uint8Array {
    return concat(this.#parts);
  }

  /** Reads the records that a chunk completes. It may stop after `maxRecords`, and returns the bytes that are left then. */
  write(chunk: Uint8Array, maxRecords = Infinity): Uint8Array {
    while (this.#have > 0 && chunk.length > 0) {
      // Damaged sizes can ask for a few more bytes again and again, and each time would cost a copy of all the rest.
      const part = this.#wasDamaged ? chunk : chunk.subarray(0, this.#need - this.#have);
      chunk = chunk.subarray(part.length);
      this.#parts.push(part);
      if ((this.#have += part.length) < this.#need) return EMPTY;
      this.#readRecords(this.unread, false);
    }
    return chunk.length > 0 ? this.#readRecords(chunk, false, maxRecords) : EMPTY;
  }

  /** Reads what is left. If the file stops inside a record, that gives what there is of its packet. */
  end(): void {
    this.#readRecords(this.unread, true);
    const rest = this.unread;
    if (this.#damage !== undefined) return this.#reportDamage(this.#offset + rest.length);
    if (rest.length === 0) return;
    const measured = rest.length >= HEAD_BYTES;
    try {
      if (measured) this.#format!.read(rest, viewOf(rest), 0, this.#need);
    } catch (error) {
      this.#beginDamage(error, rest, 0);
      return this.#reportDamage(this.#offset + rest.length);
    }
    const counts = `${measured ? `expected ${this.#need} bytes, ` : ""}got ${count(rest.length, "byte")}`;
    const message = `it is cut short inside the record at byte ${this.#offset}: ${counts}`;
    this.#onDamage(new DataError("truncated", message), rest);
  }

  #readRecords(bytes: Uint8Array, last: boolean, maxRecords = Infinity): Uint8Array {
    const view = viewOf(bytes);
    let at = 0;
    for (;;) {
      if (this.#damage !== undefined) {
        at = this.#findRecord(view, at, last);
        if (this.#need > 0) break;
        this.#reportDamage(this.#offset + at);
      }
      try {
        for (; at + (this.#need = HEAD_BYTES) <= bytes.length; at += this.#need) {
          if (maxRecords-- === 0) return this.#advance(at, EMPTY), bytes.subarray(at);
          const format = this.#format ??= new (formatOf(bytes) === "pcap" ? PcapFormat : PcapngFormat)(
            this.#sink,
          );
          const size = this.#need = format.measure(view, at, last);
          const whole = at + size <= bytes.length;
          // A file that seems cut short is damaged if another record follows.
          if (size > MAX_RECORD_BYTES || (!whole && last && this.#hasRecordAfter(view, at))) {
            throw new DataError("invalid", `a record gives its size as ${size}`);
          }
          if (!whole) break;
          format.read(bytes, view, at, size);
        }
        break;
      } catch (error) {
        this.#beginDamage(error, bytes, at++);
      }
    }
    this.#advance(at, bytes.subarray(at));
    return EMPTY;
  }

  /** Steps over `size` bytes of the file, and keeps `rest` as the start of the next record. */
  #advance(size: number, rest: Uint8Array): void {
    this.#offset += size;
    this.#have = rest.length;
    this.#parts = [rest];
  }

  /** The first place from `at` where a record starts, with `#need` set to 0; or where more bytes are needed to tell. */
  #findRecord(view: DataView, at: number, last: boolean): number {
    for (; at + HEAD_BYTES <= view.byteLength; at++) {
      const found = this.#format!.startsRecord(view, at, last);
      if (found === false) continue;
      this.#need = found === true ? 0 : found;
      return at;
    }
    this.#need = HEAD_BYTES;
    return at;
  }

  #hasRecordAfter(view: DataView, at: number): boolean {
    while (++at + HEAD_BYTES <= view.byteLength) if (this.#format!.startsRecord(view, at, true)) return true;
    return false;
  }

  #beginDamage(error: unknown, bytes: Uint8Array, at: number): void {
    if (!(error instanceof DataError)) throw error;
    const firstBytes = bytes.subarray(at, at + MAX_SHOWN_BYTES);
    this.#damage = { offset: this.#offset + at, cause: error.message, firstBytes };
    this.#wasDamaged = true;
  }

  #reportDamage(end: number): void {
    const { offset, cause, firstBytes } = this.#damage!;
    this.#damage = undefined;
    const message = `it is damaged at byte ${offset}, where ${cause}; skipped ${count(end - offset, "byte")}`;
    this.#onDamage(new DataError("invalid", message), firstBytes.subarray(0, end - offset));
  }
}
