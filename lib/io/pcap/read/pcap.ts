/** The classic capture format (draft-ietf-opsawg-pcap). */

import { DataError } from "../../../core/errors.ts";
import { type CaptureFormat, type CaptureSink, MAX_PACKET_BYTES, packetBytes } from "./format.ts";

const FILE_HEADER_BYTES = 24;
/** A record's header has its seconds, their fraction, the captured length and the original length. */
const RECORD_FIELDS_BYTES = 16;
/** Records further apart in time than this do not bear each other out. */
const MAX_PAUSE_SECONDS = 86_400;
const MAGIC_MICROSECONDS = 0xa1b2c3d4;
const MAGIC_NANOSECONDS = 0xa1b23c4d;
/** From the patched libpcap of some routers, whose records have 8 more bytes of header. */
const MAGIC_EXTENDED = 0xa1b2cd34;
const MAGIC_TOP_BYTE = 0xa1;

function isMagic(word: number): boolean {
  return word === MAGIC_MICROSECONDS || word === MAGIC_NANOSECONDS || word === MAGIC_EXTENDED;
}

/** The byte order of a file header at `at`. A header can also occur in mid-file, after `cat a.pcap b.pcap`. */
function headerOrder(view: DataView, at: number): "little" | "big" | undefined {
  // Every record is tested, and this rules out nearly all.
  if (view.getUint8(at) !== MAGIC_TOP_BYTE && view.getUint8(at + 3) !== MAGIC_TOP_BYTE) return undefined;
  if (isMagic(view.getUint32(at, true)) && view.getUint16(at + 4, true) <= 2) return "little";
  if (isMagic(view.getUint32(at)) && view.getUint16(at + 4) <= 2) return "big";
}

export class PcapFormat implements CaptureFormat {
  readonly #sink: CaptureSink;
  #little = true;
  #ticksPerMicrosecond = 1;
  #recordHeaderSize = 16;
  #linkType = 0;

  constructor(sink: CaptureSink) {
    this.#sink = sink;
  }

  measure(view: DataView, at: number, last: boolean): number {
    if (headerOrder(view, at)) return FILE_HEADER_BYTES;
    const size = this.#sizeAt(view, at);
    if (at + RECORD_FIELDS_BYTES > view.byteLength) return last ? size : RECORD_FIELDS_BYTES;
    if (this.#isPlausible(view, at)) return size;
    // The format has no marks to check. Some writers get a field wrong, so an odd record stands if the next one fits.
    const followed = size <= MAX_PACKET_BYTES && this.#isFollowed(view, at, last);
    if (followed !== false) return followed === true ? size : followed;
    throw new DataError("invalid", `a record gives its size as ${size}`);
  }

  startsRecord(view: DataView, at: number, last: boolean): boolean | number {
    if (headerOrder(view, at)) return view.getUint16(at + 6, headerOrder(view, at) === "little") === 4;
    if (at + RECORD_FIELDS_BYTES > view.byteLength) return !last && RECORD_FIELDS_BYTES;
    if (!this.#isPlausible(view, at)) return false;
    const followed = this.#isFollowed(view, at, last), next = at + this.#sizeAt(view, at);
    if (followed !== true || next === view.byteLength || headerOrder(view, next)) return followed;
    return this.#isPlausible(view, next) && this.#areClose(view, at, next);
  }

  read(bytes: Uint8Array, view: DataView, at: number, size: number): void {
    const order = size === FILE_HEADER_BYTES && headerOrder(view, at);
    if (at + (order ? size : this.#recordHeaderSize) > bytes.length) return;
    if (order) return this.#readHeader(view, at, order === "little");
    const little = this.#little;
    const start = at + this.#recordHeaderSize;
    const fraction = Math.floor(view.getUint32(at + 4, little) / this.#ticksPerMicrosecond);
    this.#sink.packet({
      linkType: this.#linkType,
      time: view.getUint32(at, little) * 1e6 + fraction,
      bytes: packetBytes(view, start, at + size),
      originalLength: view.getUint32(at + 12, little),
    });
  }

  #sizeAt(view: DataView, at: number): number {
    return this.#recordHeaderSize + view.getUint32(at + 8, this.#little);
  }

  #isPlausible(view: DataView, at: number): boolean {
    const little = this.#little;
    const captured = view.getUint32(at + 8, little), original = view.getUint32(at + 12, little);
    return captured > 0 && captured <= original && original <= MAX_PACKET_BYTES &&
      view.getUint32(at + 4, little) < 1e6 * this.#ticksPerMicrosecond;
  }

  #areClose(view: DataView, at: number, next: number): boolean {
    return Math.abs(view.getUint32(next, this.#little) - view.getUint32(at, this.#little)) <=
      MAX_PAUSE_SECONDS;
  }

  /** Whether the record at `at` ends where the file does or another begins; or the bytes that are needed to tell. */
  #isFollowed(view: DataView, at: number, last: boolean): boolean | number {
    const size = this.#sizeAt(view, at), next = at + size;
    // A stretch of zeros would read as any number of empty records.
    if (view.getBigUint64(at + 8) === 0n && view.getUint32(at) === 0) return false;
    if (next + RECORD_FIELDS_BYTES > view.byteLength) {
      return last ? next === view.byteLength : size + RECORD_FIELDS_BYTES;
    }
    return headerOrder(view, next) !== undefined || this.#isPlausible(view, next) ||
      this.#areClose(view, at, next);
  }

  #readHeader(view: DataView, at: number, little: boolean): void {
    const magic = view.getUint32(at, little);
    this.#little = little;
    this.#ticksPerMicrosecond = magic === MAGIC_NANOSECONDS ? 1000 : 1;
    this.#recordHeaderSize = magic === MAGIC_EXTENDED ? 24 : 16;
    // The upper bits say whether frames end with their checksum, which the IP length cuts off anyway.
    this.#linkType = view.getUint32(at + 20, little) & 0xffff;
  }
}
