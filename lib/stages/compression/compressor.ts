/** Incremental, synchronous compression. */

import { concat, EMPTY } from "../../core/bytes.ts";
import type { CompressionFormat } from "./decompressor.ts";
import { Native, type NativeKind, PIECE_SIZE } from "../../runtime/zlib.ts";

/** Each library's numbers for "flush" and "finish". */
const ZLIB = { flush: 2, finish: 4 };
const OTHERS = { flush: 1, finish: 2 };
/** Brotli's default quality, 11, takes seconds for a megabyte. */
const BROTLI_QUALITY = { params: { 1: 5 } };

const WRITERS: Record<
  CompressionFormat,
  { kind: NativeKind; flush: number; finish: number; options?: object }
> = {
  gzip: { kind: "Gzip", ...ZLIB },
  zlib: { kind: "Deflate", ...ZLIB },
  deflate: { kind: "DeflateRaw", ...ZLIB },
  brotli: { kind: "BrotliCompress", ...OTHERS, options: BROTLI_QUALITY },
  zstd: { kind: "ZstdCompress", ...OTHERS },
};

/** Writes one member. `deflate` is raw. */
export class Compressor {
  readonly #writer: typeof WRITERS[CompressionFormat];
  readonly #native: Native;

  constructor(format: CompressionFormat) {
    this.#writer = WRITERS[format];
    this.#native = new Native(this.#writer.kind, this.#writer.options);
  }

  /** Compresses and flushes, so that a reader gets all of `bytes` from the result. */
  write(bytes: Uint8Array): Uint8Array {
    return this.#run(bytes, this.#writer.flush);
  }

  /** Compresses the last bytes, adds the trailer and frees the native memory. */
  end(bytes: Uint8Array = EMPTY): Uint8Array {
    const last = this.#run(bytes, this.#writer.finish);
    this.#native.close();
    return last;
  }

  #run(bytes: Uint8Array, flush: number): Uint8Array {
    const pieces: Uint8Array[] = [];
    for (;;) {
      const { consumed, output, failure } = this.#native.step(bytes, flush);
      if (failure !== undefined && output.length + consumed > 0) {
        throw new Error(`Cannot compress: ${failure}`);
      }
      pieces.push(output);
      bytes = bytes.subarray(consumed);
      if (bytes.length === 0 && output.length < PIECE_SIZE) return concat(pieces);
    }
  }
}
