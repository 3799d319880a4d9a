/** The permessage-deflate extension (RFC 7692). */

import { concat, EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { Decompressor } from "../../stages/compression/mod.ts";

/** The end of an empty stored block. Senders cut it from each message. */
const FLUSH_END = Uint8Array.of(0x00, 0x00, 0xff, 0xff);

/** How far back deflate can refer. */
const WINDOW_BYTES = 32768;

/** Each final block costs a new decompressor, so a message may have only this many. */
const MAX_FINAL_BLOCKS = 64;

/** A decompressor that has just given these bytes. It reads them as a stored block, which cannot be taken for zlib. */
function decompressorAfter(window: Uint8Array): Decompressor {
  const { length } = window;
  const decompressor = new Decompressor("deflate");
  decompressor.write(
    concat([Uint8Array.of(0, length, length >> 8, ~length, ~length >> 8), window]),
    () => {},
  );
  return decompressor;
}

/**
 * Inflates the messages of one direction. It always keeps the window between them, which does no harm if the sender
 * does not, so the handshake need not have been seen.
 */
export class MessageInflater {
  #decompressor: Decompressor | undefined;
  /** The latest output. A final block ends a decompressor, but what follows may still refer to it (section 7.2.3.4). */
  #history: Uint8Array = EMPTY;
  #historyLength = 0;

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
      this.#remember(piece);
    };
    try {
      this.#read(payload, keep);
    } catch (error) {
      this.forget();
      throw error;
    }
    return concat(pieces);
  }

  /** Drops the window. Once a message is lost, references to it would give the wrong bytes in place of an error. */
  forget(): void {
    this.#decompressor?.close();
    this.#decompressor = undefined;
    this.#history = EMPTY;
    this.#historyLength = 0;
  }

  #read(payload: Uint8Array, keep: (piece: Uint8Array) => void): void {
    for (let rest = payload, finalBlocks = 0; finalBlocks < MAX_FINAL_BLOCKS; finalBlocks++) {
      const decompressor = this.#decompressor ??= decompressorAfter(this.#window);
      rest = rest.subarray(decompressor.write(rest, keep));
      decompressor.write(FLUSH_END, keep);
      if (!decompressor.finished) return;
      this.#decompressor = undefined;
      // After a final block, one byte is only the beginning of the empty block.
      if (rest.length <= 1) return;
    }
    throw new DataError("invalid", `A message has more than ${MAX_FINAL_BLOCKS} final deflate blocks`);
  }

  get #window(): Uint8Array {
    return this.#history.subarray(Math.max(this.#historyLength - WINDOW_BYTES, 0), this.#historyLength);
  }

  #remember(output: Uint8Array): void {
    const piece = output.subarray(-WINDOW_BYTES);
    if (this.#historyLength + piece.length > this.#history.length) {
      const window = this.#window;
      this.#history = new Uint8Array(Math.min(2 * (window.length + piece.length), 2 * WINDOW_BYTES));
      this.#history.set(window);
      this.#historyLength = window.length;
    }
    this.#history.set(piece, this.#historyLength);
    this.#historyLength += piece.length;
  }
}
