/** The permessage-deflate extension (RFC 7692). */

import { concat } from "../../core/bytes.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { Decompressor } from "../../stages/compression/mod.ts";

/** An empty stored block. Senders cut its last four bytes from each message. */
const FLUSH = Uint8Array.of(0x00, 0x00, 0x00, 0xff, 0xff);

/**
 * Inflates the messages of one direction. It always keeps the window between them, which does no harm if the sender
 * does not, so the handshake need not have been seen.
 */
export class MessageInflater {
  #decompressor: Decompressor | undefined;

  constructor(readonly limits: Limits) {}

  /** Throws a DataError. */
  inflate(payload: Uint8Array): Uint8Array {
    const pieces: Uint8Array[] = [];
    let size = 0;
    const keep = (piece: Uint8Array) => {
      if ((size += piece.length) > this.limits.message) {
        throw overLimit(`What a message of ${payload.length} bytes expands to`, this.limits, "message");
      }
      pieces.push(piece);
    };
    // A new stream begins with an empty block, so that it cannot be taken for zlib.
    const opening = this.#decompressor ? [] : [FLUSH];
    const decompressor = this.#decompressor ?? new Decompressor("deflate");
    this.#decompressor = undefined;
    for (const bytes of [...opening, payload, FLUSH.subarray(1)]) decompressor.write(bytes, keep);
    if (!decompressor.finished) this.#decompressor = decompressor;
    return concat(pieces);
  }

  /** Drops the window. Once a message is lost, references to it would give the wrong bytes in place of an error. */
  forget(): void {
    this.#decompressor?.close();
    this.#decompressor = undefined;
  }
}
