/** Builds the frames of our own end of a connection. */

import { concat, utf8, viewOf } from "../../core/bytes.ts";
import { varintBytes } from "../../core/integers.ts";
import { DEFAULT_MAX_FRAME_BYTES, FLAGS, type FrameType, HEADER_BYTES, TYPES } from "./frame.ts";

/** Names and values, in the order in which they are sent. */
export type FieldList = readonly (readonly [name: string, value: string])[];

/** A whole frame. */
export function buildFrame(type: FrameType, flags: number, stream: number, payload: Uint8Array): Uint8Array {
  const frame = new Uint8Array(HEADER_BYTES + payload.length);
  const view = viewOf(frame);
  view.setUint32(0, payload.length << 8 | TYPES.findIndex(({ name }) => name === type));
  view.setUint8(4, flags);
  view.setUint32(5, stream);
  frame.set(payload, HEADER_BYTES);
  return frame;
}

/** A string in HPACK, without Huffman coding. Its length has a prefix of seven bits (RFC 7541, section 5). */
function hpackString(text: string): Uint8Array {
  const bytes = utf8(text);
  const length = bytes.length < 0x7f ? [bytes.length] : [0x7f, ...varintBytes(bytes.length - 0x7f)];
  return concat([Uint8Array.from(length), bytes]);
}

/** The frames of a block. Every field is a literal that is not indexed, so blocks may be sent in any order. */
export function headerFrames(stream: number, fields: FieldList, ends: boolean): Uint8Array {
  const block = concat(
    fields.flatMap(([name, value]) => [Uint8Array.of(0), hpackString(name), hpackString(value)]),
  );
  const frames: Uint8Array[] = [];
  for (let at = 0; at < block.length; at += DEFAULT_MAX_FRAME_BYTES) {
    const end = at + DEFAULT_MAX_FRAME_BYTES;
    const flags = (end >= block.length ? FLAGS.endHeaders : 0) | (at === 0 && ends ? FLAGS.endStream : 0);
    frames.push(buildFrame(at === 0 ? "HEADERS" : "CONTINUATION", flags, stream, block.subarray(at, end)));
  }
  return concat(frames);
}
