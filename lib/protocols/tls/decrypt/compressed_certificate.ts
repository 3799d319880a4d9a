/** The CompressedCertificate message of RFC 8879, which browsers ask for. */

import { plainBytes } from "../../../core/bytes.ts";
import { MAX_MESSAGE_BYTES } from "../handshake.ts";

/** The algorithm, and the lengths before and after compression. */
const HEADER_BYTES = 2 + 3 + 3;

/** The runtime's function for each algorithm, by its number. */
const DECOMPRESSORS = [undefined, "inflateSync", "brotliDecompressSync", "zstdDecompressSync"] as const;

/** The body of the Certificate message that it holds; undefined if that cannot be had. */
export function decompressCertificates(body: Uint8Array): Uint8Array | undefined {
  const name = DECOMPRESSORS[body[0] << 8 | body[1]];
  const zlib = process.getBuiltinModule("node:zlib");
  try {
    return name &&
      plainBytes(zlib[name](body.subarray(HEADER_BYTES), { maxOutputLength: MAX_MESSAGE_BYTES }));
  } catch {
    return undefined;
  }
}
