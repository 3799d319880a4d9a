/** The layout of HTTP/2 frames (RFC 9113, sections 4 and 6). */

import { utf8 } from "../../core/bytes.ts";
import type { FrameShape } from "../../stages/framing/resync.ts";

/** What a client sends first. */
export const PREFACE: Uint8Array = utf8("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");

/** As much of the preface as it takes to tell it from an HTTP/1 request line. */
export const PREFACE_OPENING: Uint8Array = PREFACE.subarray(0, 12);

export const HEADER_BYTES = 9;

export const FLAGS = { endStream: 0x01, ack: 0x01, endHeaders: 0x04, padded: 0x08, priority: 0x20 } as const;

/** Each type in the order of its number, with the flags that it may have and the rule for its other fields. */
export const TYPES = [
  { name: "DATA", flags: 0x09, fits: (stream) => stream > 0 },
  { name: "HEADERS", flags: 0x2d, fits: (stream) => stream > 0 },
  { name: "PRIORITY", flags: 0, fits: (stream, length) => stream > 0 && length === 5 },
  { name: "RST_STREAM", flags: 0, fits: (stream, length) => stream > 0 && length === 4 },
  { name: "SETTINGS", flags: 0x01, fits: (stream, length) => stream === 0 && length % 6 === 0 },
  { name: "PUSH_PROMISE", flags: 0x0c, fits: (stream, length) => stream > 0 && length >= 4 },
  { name: "PING", flags: 0x01, fits: (stream, length) => stream === 0 && length === 8 },
  { name: "GOAWAY", flags: 0, fits: (stream, length) => stream === 0 && length >= 8 },
  { name: "WINDOW_UPDATE", flags: 0, fits: (_stream, length) => length === 4 },
  { name: "CONTINUATION", flags: 0x04, fits: (stream) => stream > 0 },
] as const satisfies { name: string; flags: number; fits(stream: number, length: number): boolean }[];

/** The size of payload that every peer must accept. */
export const DEFAULT_MAX_FRAME_BYTES = 16384;

/** The name of a type that the RFC defines. */
export type FrameType = typeof TYPES[number]["name"];

/** What stands before a payload. */
export interface Http2FrameHeader {
  type: FrameType | "EXTENSION";
  /** Only those that its type defines, since a receiver must ignore the others. */
  flags: number;
  stream: number;
  /** The payload's size. */
  length: number;
}

/** A stream's number or a window's size, without the reserved bit in front. */
export function uint31(bytes: Uint8Array, at: number): number {
  return (bytes[at] & 0x7f) << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
}

/**
 * The header at `at`; false if it breaks the rules, and undefined if it is cut off. Any type is allowed, so only its
 * size tells an unknown one from noise.
 */
export function readFrameHeader(bytes: Uint8Array, at: number): Http2FrameHeader | false | undefined {
  if (at + HEADER_BYTES > bytes.length) return undefined;
  const length = bytes[at] << 16 | bytes[at + 1] << 8 | bytes[at + 2];
  const [type, stream] = [TYPES.at(bytes[at + 3]), uint31(bytes, at + 5)];
  if (type === undefined) {
    return length <= DEFAULT_MAX_FRAME_BYTES && { type: "EXTENSION", flags: 0, stream, length };
  }
  return type.fits(stream, length) && { type: type.name, flags: bytes[at + 4] & type.flags, stream, length };
}

/** Whether the frame at `at` sets an undefined flag or the reserved bit. */
export function hasUndefinedBits(bytes: Uint8Array, at: number, { flags }: Http2FrameHeader): boolean {
  return bytes[at + 4] !== flags || bytes[at + 5] >= 0x80;
}

/** To resynchronise, only a usual frame of a known type and a modest size, on a stream that a client opened, counts. */
export const SHAPE: FrameShape = {
  lengthAt(bytes, at) {
    const header = readFrameHeader(bytes, at);
    if (!header) return header === undefined ? undefined : 0;
    const { type, flags, stream, length } = header;
    const idle = type === "DATA" && length === 0 && flags === 0;
    const isPlausible = type !== "EXTENSION" && !idle && (stream === 0 || stream % 2 === 1) &&
      length <= 2 ** 18 && !hasUndefinedBits(bytes, at, header);
    return isPlausible ? HEADER_BYTES + length : 0;
  },
  enough: 2,
  reason: "outside any HTTP/2 frame",
};

/** A frame's payload without its padding and the fields before a header block; undefined if it is too short. */
export function contentOf(frame: Uint8Array, { type, flags }: Http2FrameHeader): Uint8Array | undefined {
  const padded = (flags & FLAGS.padded) !== 0;
  const from = HEADER_BYTES + Number(padded) + (flags & FLAGS.priority ? 5 : 0) +
    (type === "PUSH_PROMISE" ? 4 : 0);
  const to = frame.length - (padded ? frame[HEADER_BYTES] : 0);
  return from <= to ? frame.subarray(from, to) : undefined;
}
