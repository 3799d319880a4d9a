/** What pcap and pcapng have in common: a sequence of records, each of which begins with its size. */

import { startsWith } from "../../../core/bytes.ts";
import type { Packet } from "../packet.ts";

/** Enough of a file, or of any record, to tell its kind and its size. */
export const HEAD_BYTES = 12;

/** Receives the contents of a capture file. */
export interface CaptureSink {
  packet(packet: Packet): void;
  /** The body of a block that only our own recordings have. */
  note(body: Uint8Array): void;
  /** The lines of a TLS key log. */
  secrets?(keyLog: Uint8Array): void;
}

/** The reader of one format. `measure` and `read` throw a DataError for damage. */
export interface CaptureFormat {
  /**
   * The size of the record at `at`, of which {@linkcode HEAD_BYTES} bytes are there. A size that reaches past the view
   * may only be what is needed to tell, and is asked for again. `last` says that no more bytes will come.
   */
  measure(view: DataView, at: number, last: boolean): number;
  /** Reads that record. `bytes` and `view` show the same memory, which ends early if the file was cut short. */
  read(bytes: Uint8Array, view: DataView, at: number, size: number): void;
  /** After damage: whether a record certainly starts at `at`, or how many bytes from there are needed to tell. */
  startsRecord(view: DataView, at: number, last: boolean): boolean | number;
}

/** No packet is larger, even with offloading, so a record that is looked for after damage is not either. */
export const MAX_PACKET_BYTES = 2 ** 20;

const PCAPNG_START = [0x0a, 0x0d, 0x0d, 0x0a];
const bothOrders = (magic: number[]) => [magic, magic.toReversed()];

/** The first bytes of each format. -1 stands for any byte. */
const SIGNATURES = {
  pcap: [[0xa1, 0xb2, 0xc3, 0xd4], [0xa1, 0xb2, 0x3c, 0x4d], [0xa1, 0xb2, 0xcd, 0x34]].flatMap(bothOrders),
  pcapng: bothOrders([0x1a, 0x2b, 0x3c, 0x4d]).map((mark) => [...PCAPNG_START, -1, -1, -1, -1, ...mark]),
};

/** The format that a file's first bytes show: `unknown` if more bytes are needed, undefined if it is no capture. */
export function formatOf(head: Uint8Array): "pcap" | "pcapng" | "unknown" | undefined {
  const format = startsWith(head, [PCAPNG_START[0]]) ? "pcapng" : "pcap";
  const fits = SIGNATURES[format].find((signature) =>
    signature.every((byte, at) => at >= head.length || byte === -1 || byte === head[at])
  );
  return fits && (head.length >= fits.length ? format : "unknown");
}

/** A packet's bytes, or what there is of them in a file that is cut off. This is quicker than `subarray`. */
export function packetBytes(view: DataView, start: number, end: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + start, Math.min(end, view.byteLength) - start);
}
