/** Tells a capture from a plain file by its content. */

import { concat, EMPTY, startsWith } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { GZIP_MAGIC, ZSTD_MAGIC } from "../../../stages/compression/magic.ts";
import { formatOf, HEAD_BYTES } from "./format.ts";

const COMPRESSION_MAGICS = [["gzip", GZIP_MAGIC], ["zstd", ZSTD_MAGIC]] as const;
/** Compressed data that gives no output from this many bytes is not a capture. */
const MAX_LOOKAHEAD_BYTES = 2 ** 20;

/** An input whose kind is known. */
export interface Recognised {
  capture: boolean;
  /** What its first read gave. */
  first: Uint8Array;
  /** All of its bytes. Those of a compressed capture are decompressed, with a DataError for damage. */
  chunks: AsyncIterable<Uint8Array>;
}

/** Reads no more than it takes to decide, so that a slow pipe is not kept waiting. */
export async function recognise(source: AsyncIterable<Uint8Array>): Promise<Recognised> {
  const rest = source[Symbol.asyncIterator]();
  const seen: Uint8Array[] = [];
  async function* lookAhead(): AsyncGenerator<Uint8Array> {
    yield* seen;
    for (let size = 0, next; size < MAX_LOOKAHEAD_BYTES && !(next = await rest.next()).done;) {
      seen.push(next.value);
      size += next.value.length;
      yield next.value;
    }
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield* seen.splice(0);
    yield* { [Symbol.asyncIterator]: () => rest };
  }

  const head = await headOf(lookAhead());
  const [first = EMPTY] = seen;
  const format = COMPRESSION_MAGICS.find(([, magic]) => startsWith(head, magic))?.[0];
  if (format === undefined) return { capture: isCapture(head), first, chunks: whole() };
  const { decompress } = await import("./decompress.ts");
  const capture = isCapture(await headOf(decompress(format, lookAhead())));
  return { capture, first, chunks: capture ? decompress(format, whole()) : whole() };
}

function isCapture(head: Uint8Array): boolean {
  return (formatOf(head) ?? "unknown") !== "unknown";
}

/** The first bytes, as far as they could still be the beginning of a capture or of compressed data. */
async function headOf(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  let head = EMPTY;
  try {
    for await (const chunk of chunks) {
      head = concat([head, chunk.subarray(0, HEAD_BYTES)]);
      const isPartOfMagic = COMPRESSION_MAGICS.some(([, magic]) =>
        head.length < magic.length && startsWith(magic, head)
      );
      if (formatOf(head) !== "unknown" && !isPartOfMagic) break;
    }
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
  return head;
}
