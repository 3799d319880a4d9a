/** The flags and the 32-bit length that stand before each message of gRPC and gRPC-Web. */

import { viewOf } from "../../core/bytes.ts";

export const PREFIX_BYTES = 5;

export const COMPRESSED = 0x01;
/** In gRPC-Web, the last message holds the trailers. */
export const TRAILERS = 0x80;

/** A frame this large may have been filled by a message that goes on in the next. */
const FULL_FRAME_BYTES = 1024;

/** An uncompressed message as it is sent. */
export function withPrefix(message: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(PREFIX_BYTES + message.length);
  viewOf(bytes).setUint32(1, message.length);
  bytes.set(message, PREFIX_BYTES);
  return bytes;
}

/** Whether the content of a DATA frame is evidently messages, of which only the last may be unfinished. */
export function beginsWithMessages(content: Uint8Array, endsStream: boolean): boolean {
  let at = 0;
  while (at + PREFIX_BYTES <= content.length) {
    // The high byte of a length is zero for any message under 16 MiB.
    if (content[at] > COMPRESSED || content[at + 1] !== 0) return false;
    at += PREFIX_BYTES + viewOf(content).getUint32(at + 1);
  }
  return at === content.length ? at > 0 : !endsStream && content.length >= FULL_FRAME_BYTES;
}
