/** The classic capture format (draft-ietf-opsawg-pcap). */

import type { CaptureFormat, CaptureSink } from "./format.ts";

const FILE_HEADER_BYTES = 24;
const MAGIC_MICROSECONDS = 0xa1b2c3d4;
const MAGIC_NANOSECONDS = 0xa1b23c4d;
/** From the patched libpcap of some routers, whose records have 8 more bytes of header. */
const MAGIC_EXTENDED = 0xa1b2cd34;

function isMagic(word: number): boolean {
  return word === MAGIC_MICROSECONDS || word === MAGIC_NANOSECONDS || word === MAGIC_EXTENDED;
}

/** The byte order of a file header at `at`. A header can also occur in mid-file, after `cat a.pcap b.pcap`. */
function headerOrder(view: DataView, at: number): "little" | "big" | undefined {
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

  measure(view: DataView, at: number): number {
    if (headerOrder(view, at)) return FILE_HEADER_BYTES;
    return this.#recordHeaderSize + view.getUint32(at + 8, this.#little);
  }

  read(bytes: Uint8Array, view: DataView, at: number, size: number): void {
    const order = headerOrder(view, at);
    if (at + (order ? size : this.#recordHeaderSize) > bytes.length) return;
    if (order) return this.#readHeader(view, at, order === "little");
    const little = this.#little;
    const start = at + this.#recordHeaderSize;
    const fraction = Math.floor(view.getUint32(at + 4, little) / this.#ticksPerMicrosecond);
    this.#sink.packet({
      linkType: this.#linkType,
      time: view.getUint32(at, little) * 1e6 + fraction,
      // This takes half as long as `subarray`. A file that is cut off has only a part of its last packet.
      bytes: new Uint8Array(view.buffer, view.byteOffset + start, Math.min(at + size, bytes.length) - start),
      originalLength: view.getUint32(at + 12, little),
    });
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
