/** Recognises a multipart body that has no HTTP message around it, by the beginning of its first part. */

import { lenientText } from "../../core/bytes.ts";
import type { Signature } from "../../engine/stage/protocol_traits.ts";

const FIRST_PART = /^(\r?\n)?--[!-~]+\r?\n([\w-]+:.*\r?\n)*content-(type|disposition|length):/i;

function beginsPart(bytes: Uint8Array): boolean {
  return bytes[0] <= 0x2d && FIRST_PART.test(lenientText(bytes.subarray(0, 512)));
}

export const MULTIPART_SIGNATURE: Signature = {
  evidence: "a boundary and the headers of a part",
  match: (bytes) => beginsPart(bytes) ? "sure" : "no",
};
