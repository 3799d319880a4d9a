/** Decompression of a stream of Snappy or LZ4, which may turn out to be one raw block. */

import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { Input, Reader } from "../../engine/stage/input.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import { giveNoMessage } from "../../engine/stage/no_message.ts";
import type { BlockFormat } from "./format.ts";
import { beginsMember } from "./magic.ts";
import { decompressRawBlock } from "./raw_block.ts";
import { CompressedStreamReader } from "./stream.ts";

/** Reads a stream that has a magic number as it arrives. Any other is a raw block, which is read at its end. */
export class BlockStreamReader implements Reader {
  #framed: CompressedStreamReader | undefined;

  constructor(readonly format: BlockFormat, readonly input: Input, readonly output: ByteSink) {}

  step(): boolean {
    const { format, input } = this;
    if (this.#framed || beginsMember(format, input.unread)) return this.#framedReader().step();
    const { limits } = input.context;
    if (input.available <= limits.message) return false;
    input.reject(limits.message + 1, overLimit(`A raw ${format} block`, limits, "message"));
    input.discard(Infinity, "of a block that is too large");
    return true;
  }

  end(): void {
    const { format, input, output } = this;
    if (this.#framed) return this.#framed.end();
    if (input.abandoned) return giveNoMessage(output);
    if (input.available === 0) return;
    try {
      output.write(decompressRawBlock(format, input.unread, input.context.limits));
      input.pass(input.available);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      input.reject(input.available, error);
      giveNoMessage(output);
    }
  }

  /** A raw block cannot be read after a gap, so all that is left is to look for a magic number. */
  gap(): void {
    this.#framedReader().gap();
  }

  #framedReader(): CompressedStreamReader {
    return this.#framed ??= new CompressedStreamReader(this.format, this.input, this.output);
  }
}
