/** The permessage-deflate extension (RFC 7692). */

import { concat, EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { ExpandedBytes } from "../../stages/compression/expanded.ts";
import { Decompressor } from "../../stages/compression/mod.ts";

/** The end of an empty stored block. Senders cut it from each message. */
const FLUSH_END = Uint8Array.of(0x00, 0x00, 0xff, 0xff);

/** How far back deflate can refer. */
const WINDOW_BYTES = 32768;

/** The window, and room to add to it for a while. */
const MAX_HISTORY_BYTES = WINDOW_BYTES + 4096;

/** Each final block costs a new decompressor, so a message may have only this many. */
const MAX_FINAL_BLOCKS = 64;

/** Only so many inflaters keep their native decompressor between messages. The others make one from their history. */
const MAX_READY_INFLATERS = 64;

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
  /** Those that have a decompressor, in the order in which they made it. */
  static readonly #ready = new Set<MessageInflater>();

  #decompressor: Decompressor | undefined;
  /** The latest output. A final block ends a decompressor, but what follows may still refer to it (section 7.2.3.4). */
  #history: Uint8Array = EMPTY;
  #historyLength = 0;

  constructor(readonly limits: Limits) {}

  /** The memory of its history. */
  get heldBytes(): number {
    return this.#history.length;
  }

  /** Throws a DataError. */
  inflate(payload: Uint8Array): Uint8Array {
    const output = new ExpandedBytes(this.limits.message);
    const keep = (piece: Uint8Array, isBorrowed: boolean) => {
      if (!output.add(piece, isBorrowed)) {
        throw overLimit(`What a message of ${payload.length} bytes expands to`, this.limits, "message");
      }
      this.#remember(piece);
    };
    try {
      this.#read(payload, keep);
    } catch (error) {
      this.forget();
      throw error;
    }
    return output.bytes;
  }

  /** Drops the window. Once a message is lost, references to it would give the wrong bytes in place of an error. */
  forget(): void {
    this.#closeDecompressor();
    this.#history = EMPTY;
    this.#historyLength = 0;
  }

  #openDecompressor(): Decompressor {
    const ready = MessageInflater.#ready;
    if (ready.add(this).size > MAX_READY_INFLATERS) ready.values().next().value!.#closeDecompressor();
    return decompressorAfter(this.#window);
  }

  #closeDecompressor(): void {
    MessageInflater.#ready.delete(this);
    this.#decompressor?.close();
    this.#decompressor = undefined;
  }

  #read(payload: Uint8Array, keep: (piece: Uint8Array, isBorrowed: boolean) => void): void {
    for (let rest = payload, finalBlocks = 0; finalBlocks < MAX_FINAL_BLOCKS; finalBlocks++) {
      const decompressor = this.#decompressor ??= this.#openDecompressor();
      rest = rest.subarray(decompressor.writeWithoutCopying(rest, keep));
      decompressor.writeWithoutCopying(FLUSH_END, keep);
      if (!decompressor.finished) return;
      this.#closeDecompressor();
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
      const window = this.#window.subarray(Math.max(this.#window.length + piece.length - WINDOW_BYTES, 0));
      const size = Math.min(2 * (window.length + piece.length), MAX_HISTORY_BYTES);
      if (size > this.#history.length) this.#history = new Uint8Array(size);
      this.#history.set(window);
      this.#historyLength = window.length;
    }
    this.#history.set(piece, this.#historyLength);
    this.#historyLength += piece.length;
  }
}
