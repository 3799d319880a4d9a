/**
 * The runtime's compression libraries, driven synchronously.
 *
 * `node:zlib` has no public call that is both synchronous and incremental, so this file alone reaches for the
 * handle behind its streams. The module takes 40 ms to load, so it is loaded on first use.
 * tests/runtime/zlib_test.ts checks each property of the handle that is relied on.
 */

import { EMPTY, plainBytes } from "../core/bytes.ts";
import { messageOf } from "../core/errors.ts";

type WriteSync = (
  flush: number,
  input: Uint8Array,
  inputOffset: number,
  inputLength: number,
  output: Uint8Array,
  outputOffset: number,
  outputLength: number,
) => void;

interface NodeStream {
  _handle: {
    writeSync: WriteSync;
    reset(): void;
    close(): void;
    onerror(message: string): void;
  };
  /** What the last write left unused: bytes of the output buffer at index 0, and of the input at index 1. */
  _writeState: Uint32Array;
}

/** A class of `node:zlib`. */
export type ZlibKind =
  | "Inflate"
  | "InflateRaw"
  | "ZstdDecompress"
  | "Gzip"
  | "Deflate"
  | "DeflateRaw"
  | "BrotliCompress"
  | "ZstdCompress";

type NodeZlib =
  & Record<`create${ZlibKind}`, (options?: object) => NodeStream>
  & { crc32(bytes: Uint8Array, start: number): number; brotliDecompressSync(bytes: Uint8Array): Uint8Array };

let loaded: NodeZlib | undefined;

function nodeZlib(): NodeZlib {
  return loaded ??= process.getBuiltinModule("node:zlib") as unknown as NodeZlib;
}

/** The CRC-32 of bytes that follow those whose CRC-32 is `start`. */
export function crc32(bytes: Uint8Array, start: number): number {
  return nodeZlib().crc32(bytes, start);
}

/** Decompresses brotli data that framecat generated. The runtime's decoder leaks memory on some damaged data. */
export function decompressTrustedBrotli(bytes: Uint8Array): Uint8Array {
  return plainBytes(nodeZlib().brotliDecompressSync(bytes));
}

/** The maximum output of one step. It must hold a whole zstd block. */
export const MAX_OUTPUT_BYTES = 256 * 1024;

let scratch: Uint8Array | undefined;

/**
 * The error of the latest step. It is kept here because a handle's callback must not refer to the handle's owner,
 * or the owner could never be garbage-collected.
 */
let failure: string | undefined;

function recordFailure(message: string): void {
  failure = message;
}

/** The result of one call to a compressor or decompressor. */
export interface StepResult {
  /** How many bytes of input were read. */
  consumed: number;
  /** If this is {@linkcode MAX_OUTPUT_BYTES} long, more output may be pending. */
  output: Uint8Array;
  /** Whether the output is borrowed: a view of memory that the next step, of any handle, may overwrite. */
  isBorrowed?: boolean;
  /** Why the data is invalid, if it is. */
  failure?: string;
}

/** One native compressor or decompressor. */
export class ZlibHandle {
  static readonly #pool = new Map<ZlibKind, ZlibHandle>();

  /** Closes the handles of owners that were dropped in mid-stream. The runtime never collects an open handle. */
  static readonly #finalizer = new FinalizationRegistry<NodeStream>((stream) => stream._handle.close());

  readonly #kind: ZlibKind;
  readonly #stream: NodeStream;

  constructor(kind: ZlibKind, options?: object) {
    this.#kind = kind;
    this.#stream = nodeZlib()[`create${kind}`](options);
    this.#stream._handle.onerror = recordFailure;
    ZlibHandle.#finalizer.register(this, this.#stream, this);
  }

  /** Reuses a released handle if there is one, since creating a handle costs as much as inflating a small message. */
  static acquire(kind: ZlibKind): ZlibHandle {
    const pooled = ZlibHandle.#pool.get(kind);
    ZlibHandle.#pool.delete(kind);
    return pooled ?? new ZlibHandle(kind);
  }

  /** Runs until the input is used up, the data ends or the output buffer is full. The output is borrowed. */
  step(input: Uint8Array, flush: number): StepResult {
    scratch ??= new Uint8Array(MAX_OUTPUT_BYTES);
    failure = undefined;
    try {
      this.#stream._handle.writeSync(flush, input, 0, input.length, scratch, 0, MAX_OUTPUT_BYTES);
    } catch (error) {
      // Only zstd throws, and then it gives no counts.
      return { consumed: input.length, output: EMPTY, failure: messageOf(error) };
    }
    const unused = this.#stream._writeState;
    const output = scratch.subarray(0, MAX_OUTPUT_BYTES - unused[0]);
    return { consumed: input.length - unused[1], output, isBorrowed: true, failure };
  }

  /** Resets the handle for {@linkcode ZlibHandle.acquire} to reuse. The pool keeps one of each kind. */
  release(): void {
    if (ZlibHandle.#pool.has(this.#kind)) return this.close();
    this.#stream._handle.reset();
    ZlibHandle.#pool.set(this.#kind, this);
  }

  /** Frees the native memory, which the garbage collector does not account for. */
  close(): void {
    ZlibHandle.#finalizer.unregister(this);
    this.#stream._handle.close();
  }
}
