/**
 * The runtime's compression libraries, driven synchronously.
 *
 * `node:zlib` has no public call that is both synchronous and incremental, so this file alone reaches for the
 * handle behind its streams. The module takes 40 ms to load, so that waits for the first use.
 */

import { EMPTY, plain } from "../core/bytes.ts";
import { messageOf } from "../core/errors.ts";

type Write = (
  flush: number,
  input: Uint8Array,
  inputAt: number,
  inputLength: number,
  output: Uint8Array,
  outputAt: number,
  outputLength: number,
) => void;

interface NodeStream {
  _handle: {
    writeSync: Write;
    reset(): void;
    close(): void;
    onerror(message: string): void;
  };
  /** What the last write left unused of its output, then of its input. */
  _writeState: Uint32Array;
}

/** A class of `node:zlib`. */
export type NativeKind =
  | "Inflate"
  | "InflateRaw"
  | "ZstdDecompress"
  | "Gzip"
  | "Deflate"
  | "DeflateRaw"
  | "BrotliCompress"
  | "ZstdCompress";

type NodeZlib =
  & Record<`create${NativeKind}`, (options?: object) => NodeStream>
  & { crc32(bytes: Uint8Array, start: number): number; brotliDecompressSync(bytes: Uint8Array): Uint8Array };

let loaded: NodeZlib | undefined;

function nodeZlib(): NodeZlib {
  return loaded ??= process.getBuiltinModule("node:zlib") as unknown as NodeZlib;
}

/** The CRC-32 of bytes that follow those whose CRC-32 is `start`. */
export function crc32(bytes: Uint8Array, start: number): number {
  return nodeZlib().crc32(bytes, start);
}

/** Decompresses brotli data of our own making. */
export function trustedBrotli(bytes: Uint8Array): Uint8Array {
  return plain(nodeZlib().brotliDecompressSync(bytes));
}

/** The most output of one step. It holds a whole zstd block. */
export const PIECE_SIZE = 256 * 1024;

let scratch: Uint8Array | undefined;

/** The error of the latest step. A handle's callback must not refer to its owner, or that could never be collected. */
let failure: string | undefined;

function noteFailure(message: string): void {
  failure = message;
}

/** What one step did. */
export interface Step {
  /** How many bytes it took from its input. */
  consumed: number;
  /** If it is {@linkcode PIECE_SIZE} long, more may be waiting. */
  output: Uint8Array;
  /** Why the data is bad, if it is. */
  failure?: string;
}

/** One native compressor or decompressor. */
export class Native {
  static readonly #spares = new Map<NativeKind, Native>();

  /** The runtime never collects a zlib handle that is still open, and an owner may be dropped halfway through its data. */
  static readonly #dropped = new FinalizationRegistry<NodeStream>((stream) => stream._handle.close());

  readonly #kind: NativeKind;
  readonly #stream: NodeStream;

  constructor(kind: NativeKind, options?: object) {
    this.#kind = kind;
    this.#stream = nodeZlib()[`create${kind}`](options);
    this.#stream._handle.onerror = noteFailure;
    Native.#dropped.register(this, this.#stream, this);
  }

  /** A recycled one if there is any, since making one costs as much as inflating a small message. */
  static borrow(kind: NativeKind): Native {
    const spare = Native.#spares.get(kind);
    Native.#spares.delete(kind);
    return spare ?? new Native(kind);
  }

  /** Runs until the input is used up, the data ends or a piece of output is full. */
  step(input: Uint8Array, flush: number): Step {
    scratch ??= new Uint8Array(PIECE_SIZE);
    failure = undefined;
    try {
      this.#stream._handle.writeSync(flush, input, 0, input.length, scratch, 0, PIECE_SIZE);
    } catch (error) {
      // Only zstd throws, and then it gives no counts.
      return { consumed: input.length, output: EMPTY, failure: messageOf(error) };
    }
    const unused = this.#stream._writeState;
    const output = unused[0] === PIECE_SIZE ? EMPTY : scratch.slice(0, PIECE_SIZE - unused[0]);
    return { consumed: input.length - unused[1], output, failure };
  }

  /** Gives it up for {@linkcode Native.borrow}. */
  recycle(): void {
    if (Native.#spares.has(this.#kind)) return this.close();
    this.#stream._handle.reset();
    Native.#spares.set(this.#kind, this);
  }

  /** Frees the native memory, of which the garbage collector knows nothing. */
  close(): void {
    Native.#dropped.unregister(this);
    this.#stream._handle.close();
  }
}
