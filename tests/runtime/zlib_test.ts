// What lib/runtime/zlib.ts and its callers assume about the private handle behind a node:zlib stream. None of it is
// documented, so any upgrade of Deno may change it.

import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import zlib from "node:zlib";
import { crc32, MAX_OUTPUT_BYTES, ZlibHandle } from "../../lib/runtime/zlib.ts";
import { bytes, hex } from "../support/decode.ts";

const { Z_FINISH } = zlib.constants;

/** The same text as Python's zlib and the zstd program compress it. */
const TEXT = bytes("hi\nyou\n");
const DEFLATE = hex("cbc8e4aacc2fe50200");
const ZSTD = hex("28b52ffd045839000068690a796f750a079b35fc");

/** A block of the reserved type, in each format. */
const BAD_DEFLATE = hex("07");
const BAD_ZSTD = hex("28b52ffd0458070000");

/** Defines a test whose failure says which assumption Deno has broken. */
function assumes(assumption, check) {
  Deno.test(`node:zlib: ${assumption}`, () => {
    try {
      check();
    } catch (cause) {
      throw new Error(
        `node:zlib has changed in Deno ${Deno.version.deno}. lib/runtime/zlib.ts and lib/stages/compression/ ` +
          `assume that ${assumption}. Adapt them before upgrading.`,
        { cause },
      );
    }
  });
}

/** Opens a stream's handle directly, so that a failure points at Deno and not at our wrapper. */
function open(kind) {
  const stream = zlib[`create${kind}`]();
  return {
    stream,
    write(input, flush, capacity = 64) {
      const buffer = new Uint8Array(capacity);
      let error;
      stream._handle.onerror = (message) => error = message;
      stream._handle.writeSync(flush, input, 0, input.length, buffer, 0, capacity);
      const [unusedOutput, unread] = stream._writeState;
      return { output: buffer.slice(0, capacity - unusedOutput), unread, error };
    },
    [Symbol.dispose]: () => stream._handle.close(),
  };
}

assumes("every stream has _writeState, and a _handle with writeSync, reset and close", () => {
  const compressors = ["Gzip", "Deflate", "DeflateRaw", "BrotliCompress", "ZstdCompress"];
  for (const kind of ["Inflate", "InflateRaw", "ZstdDecompress", ...compressors]) {
    using handle = open(kind);
    assert(handle.stream._writeState instanceof Uint32Array, `${kind}: _writeState`);
    for (const method of ["writeSync", "reset", "close"]) {
      assertEquals(typeof handle.stream._handle[method], "function", `${kind}: ${method}`);
    }
  }
});

assumes("inflating stops at the end of the data, and _writeState holds the unused output and input", () => {
  using handle = open("InflateRaw");
  assertEquals(handle.write(bytes(DEFLATE, "more"), Z_FINISH), { output: TEXT, unread: 4, error: undefined });
});

assumes('Z_FINISH on incomplete data reports "unexpected end of file", and inflating can continue', () => {
  using handle = open("InflateRaw");
  const first = handle.write(DEFLATE.subarray(0, 4), Z_FINISH);
  assertEquals(first, { output: bytes("hi\n"), unread: 0, error: "unexpected end of file" });
  const second = handle.write(DEFLATE.subarray(4), Z_FINISH);
  assertEquals(second, { output: bytes("you\n"), unread: 0, error: undefined });
});

assumes("a full output buffer is not an error, and the next write gives the rest", () => {
  using handle = open("InflateRaw");
  const { output, unread, error } = handle.write(DEFLATE, Z_FINISH, 3);
  assertEquals([output, error], [bytes("hi\n"), undefined]);
  assertEquals(handle.write(DEFLATE.subarray(DEFLATE.length - unread), Z_FINISH).output, bytes("you\n"));
});

assumes("damaged deflate data calls onerror during the write, and the counts are still set", () => {
  using handle = open("InflateRaw");
  const storedBlock = hex("00 0200 fdff 6869");
  assertEquals(handle.write(bytes(storedBlock, BAD_DEFLATE, "more"), Z_FINISH), {
    output: bytes("hi"),
    unread: 4,
    error: "invalid block type",
  });
});

assumes("damaged zstd data throws, with the reason after a colon", () => {
  using handle = open("ZstdDecompress");
  assertMatch(assertThrows(() => handle.write(BAD_ZSTD, 0)).message, /: Data corruption detected$/);
});

assumes("a zstd block gives its output before the frame ends", () => {
  using handle = open("ZstdDecompress");
  assertEquals(handle.write(ZSTD.subarray(0, -4), 0), { output: TEXT, unread: 0, error: undefined });
});

assumes("reset makes a handle reusable after complete, incomplete or damaged data", () => {
  const cases = [["InflateRaw", Z_FINISH, DEFLATE, BAD_DEFLATE], ["ZstdDecompress", 0, ZSTD, BAD_ZSTD]];
  for (const [kind, flush, valid, damaged] of cases) {
    for (const earlier of [valid, valid.subarray(0, 5), damaged]) {
      const used = ZlibHandle.acquire(kind);
      used.step(earlier, flush);
      used.release();
      const reused = ZlibHandle.acquire(kind);
      assert(reused === used);
      const { consumed, output, failure } = reused.step(valid, flush);
      assertEquals([consumed, output, failure], [valid.length, TEXT, undefined]);
      reused.close();
    }
  }
});

assumes("a compressor's handle takes its own library's constants for flush and finish", () => {
  const cases = [
    ["Gzip", 2, 4, zlib.gunzipSync],
    ["Deflate", 2, 4, zlib.inflateSync],
    ["DeflateRaw", 2, 4, zlib.inflateRawSync],
    ["BrotliCompress", 1, 2, zlib.brotliDecompressSync],
    ["ZstdCompress", 1, 2, zlib.zstdDecompressSync],
  ];
  for (const [kind, flush, finish, decompress] of cases) {
    using handle = open(kind);
    const flushed = handle.write(TEXT, flush).output;
    assert(flushed.length > TEXT.length, `${kind} held its output back`);
    const finished = handle.write(TEXT, finish).output;
    assertEquals(Uint8Array.from(decompress(bytes(flushed, finished))), bytes(TEXT, TEXT), kind);
  }
});

Deno.test("a step's output is bounded, and the next step gives the rest", () => {
  const original = new Uint8Array(MAX_OUTPUT_BYTES + 10).fill(1, MAX_OUTPUT_BYTES);
  const input = zlib.deflateRawSync(original);
  const handle = new ZlibHandle("InflateRaw");
  const first = handle.step(input, Z_FINISH);
  const kept = first.output.slice();
  const second = handle.step(input.subarray(first.consumed), Z_FINISH);
  handle.close();
  assertEquals(first.output.length, MAX_OUTPUT_BYTES);
  assertEquals(bytes(kept, second.output), original);
});

Deno.test("crc32 continues from an earlier value", () => {
  // The standard check value of CRC-32.
  assertEquals(crc32(bytes("6789"), crc32(bytes("12345"), 0)), 0xcbf43926);
});
