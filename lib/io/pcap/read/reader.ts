/** Cuts a capture file into its records, as its bytes arrive. */

import { concat, viewOf } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { count } from "../../../core/units.ts";
import { type CaptureFormat, type CaptureSink, formatOf, HEAD_BYTES } from "./format.ts";
import { PcapFormat } from "./pcap.ts";
import { PcapngFormat } from "./pcapng.ts";

/** Far larger than any packet, and small enough to buffer. */
const MAX_RECORD_BYTES = 16 * 2 ** 20;

/** Reads one pcap or pcapng file. Packets are views of the chunks, except those that lie across two. */
export class CaptureReader {
  readonly #sink: CaptureSink;
  #format: CaptureFormat | undefined;
  /** Where the next record starts in the file. */
  #offset = 0;
  /** The beginning of that record, how much of it there is, and how much is needed to go on. */
  #parts: Uint8Array[] = [];
  #have = 0;
  #need = HEAD_BYTES;

  constructor(sink: CaptureSink) {
    this.#sink = sink;
  }

  /** After an error: the bytes from the start of the bad record. */
  get unread(): Uint8Array {
    return concat(this.#parts);
  }

  /** Reads the records that a chunk completes. Throws a DataError for damage, after which nothing can be read. */
  write(chunk: Uint8Array): void {
    while (this.#have > 0) {
      const part = chunk.subarray(0, this.#need - this.#have);
      chunk = chunk.subarray(part.length);
      this.#parts.push(part);
      if ((this.#have += part.length) < this.#need) return;
      this.#readRecords(concat(this.#parts));
    }
    this.#readRecords(chunk);
  }

  /** Throws a DataError if the file stops inside a record, after giving what there is of its packet. */
  end(): void {
    if (this.#have === 0) return;
    const { unread } = this;
    const measured = unread.length >= HEAD_BYTES;
    if (measured) this.#format!.read(unread, viewOf(unread), 0, this.#need);
    const counts = `${measured ? `expected ${this.#need} bytes, ` : ""}got ${count(unread.length, "byte")}`;
    throw new DataError("truncated", `it is cut short inside the record at byte ${this.#offset}: ${counts}`);
  }

  #readRecords(bytes: Uint8Array): void {
    const view = viewOf(bytes);
    let at = 0;
    try {
      for (; at + (this.#need = HEAD_BYTES) <= bytes.length; at += this.#need) {
        const format = this.#format ??= new (formatOf(bytes) === "pcap" ? PcapFormat : PcapngFormat)(
          this.#sink,
        );
        const size = this.#need = format.measure(view, at);
        if (size > MAX_RECORD_BYTES) throw new DataError("invalid", `a record gives its size as ${size}`);
        if (at + size > bytes.length) break;
        format.read(bytes, view, at, size);
      }
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      throw new DataError(error.code, `it is damaged at byte ${this.#offset + at}, where ${error.message}`);
    } finally {
      this.#offset += at;
      this.#have = bytes.length - at;
      this.#parts = [bytes.subarray(at)];
    }
  }
}
