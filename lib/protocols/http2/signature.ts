/** Recognises HTTP/2 by a client's preface or a server's SETTINGS, or later by a run of frames. */

import { startsWith } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { contentOf, HEADER_BYTES, PREFACE, PREFACE_OPENING, readFrameHeader, SHAPE } from "./frame.ts";

/** A server begins with SETTINGS: a length that is a multiple of 6, the type 4, no flags and no stream. */
function beginsWithSettings(bytes: Uint8Array): boolean {
  return startsWith(bytes, [0, 0]) && bytes[2] % 6 === 0 && startsWith(bytes, [4, 0, 0, 0, 0, 0], 3);
}

function match(bytes: Uint8Array): Match {
  if (startsWith(bytes, PREFACE)) return "sure";
  if (beginsWithSettings(bytes)) {
    // An empty SETTINGS is also the number 4 and some zeros, so a known setting or another frame must follow.
    const hasSetting = bytes[2] > 0 && bytes[9] === 0 && bytes[10] >= 1 && bytes[10] <= 9;
    return hasSetting || matchMidstream(bytes, "s2c") === "sure" ? "sure" : "likely";
  }
  if (startsWith(bytes, PREFACE_OPENING)) return "likely";
  return startsWith(PREFACE, bytes) || (bytes[0] === 0 && bytes.length < HEADER_BYTES) ? "unknown" : "no";
}

/** How many usual frames in a row leave no doubt. Each has about 25 bits that chance would have to get right. */
const SURE_FRAMES = 2;

/** The index of the first field in a block, if it is in HPACK's static table or has a name from there. */
function firstIndex([byte]: Uint8Array): number {
  return byte >= 0x80 ? byte & 0x7f : byte >= 0x40 ? byte & 0x3f : byte < 0x20 ? byte & 0x0f : 0;
}

/**
 * Who sent a block of headers, if it shows. Pseudo-headers come first, and in the static table 1 to 7 are those of a
 * request, and 8 to 14 are `:status`. They may follow others that are each one byte, an index into the dynamic table.
 */
function senderOf(block: Uint8Array): Direction | undefined {
  const index = firstIndex(block.subarray(block.subarray(0, 4).findIndex((byte) => byte < 0xbe)));
  return index >= 1 && index <= 7 ? "c2s" : index >= 8 && index <= 14 ? "s2c" : undefined;
}

/** Other formats have a length and some zeros too, so DATA alone, whose header says the least, is never sure. */
function matchMidstream(bytes: Uint8Array, direction: Direction): Match {
  let [frames, others, at] = [0, 0, 0];
  for (let length; (length = SHAPE.lengthAt(bytes, at)) !== undefined; at += length) {
    const header = readFrameHeader(bytes, at);
    if (length === 0 || !header) return frames === 0 ? "unknown" : "no";
    if (at + length > bytes.length) break;
    frames++;
    if (header.type !== "DATA") others++;
    const block = header.type === "HEADERS" && contentOf(bytes.subarray(at, at + length), header);
    const sender = block && block.length > 0 ? senderOf(block) : undefined;
    if (sender !== undefined && sender !== direction) return "no";
    // These have a fixed length or content, and are evidence enough by themselves.
    if (sender !== undefined || header.type === "PING") frames++;
  }
  return frames >= SURE_FRAMES && others > 0 ? "sure" : frames > 0 ? "likely" : "unknown";
}

export const HTTP2_SIGNATURE: Signature = {
  name: "HTTP/2",
  evidence: "HTTP/2, with any gRPC calls in it; the layers of each message are found on their own",
  match,
  matchMidstream,
};
