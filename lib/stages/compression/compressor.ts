/** Incremental, synchronous compression. */

import { concat, EMPTY } from "../../core/bytes.ts";
import type { StreamFormat } from "./format.ts";
import { MAX_OUTPUT_BYTES, ZlibHandle, type ZlibKind } from "../../runtime/zlib.ts";

/** Each library's constants for its "flush" and "finish" operations. */
const ZLIB_MODES = { flush: 2, finish: 4 };
const BROTLI_ZSTD_MODES = { flush: 1, finish: 2 };
/** Brotli's default quality, 11, takes seconds for a megabyte. Parameter 1 is BROTLI_PARAM_QUALITY. */
const BROTLI_QUALITY = { params: { 1: 5 } };

const SETTINGS: Record<
  StreamFormat,
  { kind: ZlibKind; flush: number; finish: number; options?: object }
> = {
  gzip: { kind: "Gzip", ...ZLIB_MODES },
  zlib: { kind: "Deflate", ...ZLIB_MODES },
  deflate: { kind: "DeflateRaw", ...ZLIB_MODES },
  brotli: { kind: "BrotliCompress", ...BROTLI_ZSTD_MODES, options: BROTLI_QUALITY },
  zstd: { kind: "ZstdCompress", ...BROTLI_ZSTD_MODES },
};

/** Writes one member. `deflate` is raw. */
export class Compressor {
  readonly #settings: typeof SETTINGS[StreamFormat];
  readonly #handle: ZlibHandle;

  constructor(format: StreamFormat) {
    this.#settings = SETTINGS[format];
    this.#handle = new ZlibHandle(this.#settings.kind, this.#settings.options);
  }

  /** Compresses and flushes, so that a reader gets all of `bytes` from the result. */
  write(bytes: Uint8Array): Uint8Array {
    return this.#run(bytes, this.#settings.flush);
  }

  /** Compresses the last bytes, adds the trailer and frees the native memory. */
  end(bytes: Uint8Array = EMPTY): Uint8Array {
    const last = this.#run(bytes, this.#settings.finish);
    this.#handle.close();
    return last;
  }

  #run(bytes: Uint8Array, flush: number): Uint8Array {
    const chunks: Uint8Array[] = [];
    for (;;) {
      const { consumed, output, failure } = this.#handle.step(bytes, flush);
      if (failure !== undefined && output.length + consumed > 0) {
        throw new Error(`Cannot compress: ${failure}`);
      }
      chunks.push(output.slice());
      bytes = bytes.subarray(consumed);
      if (bytes.length === 0 && output.length < MAX_OUTPUT_BYTES) return concat(chunks);
    }
  }
}
