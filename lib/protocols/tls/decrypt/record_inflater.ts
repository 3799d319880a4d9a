/** DEFLATE compression of records (RFC 3749), which OpenSSL offered by default until 2016. */

import { DataError } from "../../../core/errors.ts";
import { limitsWith } from "../../../core/limits.ts";
import { MessageInflater } from "../../websocket/deflate.ts";
import { MAX_PLAIN_BYTES } from "../frame.ts";

/** The method's number in a hello. */
export const DEFLATE = 1;

const ZLIB_HEADER_BYTES = 2;

/** The end of the empty block with which each record is flushed. */
const FLUSH_END_BYTES = 4;

/** The records of an epoch are one zlib stream. Without its header and the end of each flush, that is WebSocket's form. */
export class RecordInflater {
  readonly #inflater = new MessageInflater(limitsWith({ message: MAX_PLAIN_BYTES }));
  #nextSequence = 0;

  /** Undefined if the content is damaged, or refers to a record that was lost. */
  inflate(content: Uint8Array, sequence: number): Uint8Array | undefined {
    if (sequence !== this.#nextSequence) this.#inflater.forget();
    this.#nextSequence = sequence + 1;
    if (content.length === 0) return content;
    try {
      return this.#inflater.inflate(
        content.subarray(sequence === 0 ? ZLIB_HEADER_BYTES : 0, -FLUSH_END_BYTES),
      );
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
    }
  }
}
