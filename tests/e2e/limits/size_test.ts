// Bombs, huge lengths and messages without an end.

import { assertEquals } from "@std/assert";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { PipelineEncoder } from "../../../lib/engine/pipeline/encode.ts";
import { u32be } from "../../../lib/protocols/common/build.ts";
import { bytes, chunked, encode, hex } from "../../support/decode.ts";
import { testWith } from "../../support/peers.ts";
import { captureOf, decodeCapped, meetsLimit, MiB, repeated, scaled, thenZeros } from "./capped.ts";

const LIMIT = "--max-message";

/** 10 GiB of zeros as one compressed stream. Once it has settled, each flushed MiB of it is the same bytes. */
async function bomb(format) {
  const encoder = new PipelineEncoder(await compilePipeline(format));
  const pieces = [0, 1, 2].map(() => encoder.encode(new Uint8Array(MiB)));
  return bytes(...pieces, repeated(pieces[2], scaled(10 * 1024)));
}

for (const [format, coding] of [["gzip", "gzip"], ["zstd", "zstd"], ["brotli", "br"]]) {
  const name = `a 10 GB ${format} bomb`;
  meetsLimit(`${name} as a stream`, LIMIT, format, () => bomb(format));
  meetsLimit(
    `${name} as a message`,
    LIMIT,
    `u32be | ${format}`,
    async () => encode("u32be", [await bomb(format)]),
  );
  meetsLimit(`${name} as a body`, LIMIT, "http", async () => {
    const body = await bomb(format);
    return bytes(
      `HTTP/1.1 200 OK\r\nContent-Encoding: ${coding}\r\nContent-Length: ${body.length}\r\n\r\n`,
      body,
    );
  });
}
meetsLimit("a 10 GB gzip bomb", LIMIT, "u32be | auto", async () => encode("u32be", [await bomb("gzip")]));

for (
  const [as, start] of [
    ["u32be", hex("ffffffff")],
    ["varint", hex("ffffffff0f")],
    ["netstring", "4294967295:"],
    ["msgpack", hex("c6 ffffffff")],
    ["cbor", hex("5a ffffffff")],
    ["http", "POST / HTTP/1.1\r\nContent-Length: 4294967295\r\n\r\n"],
    ["websocket", hex("827f 00000000ffffffff")],
  ]
) meetsLimit("a 4 GB length", LIMIT, as, () => bytes(start, "and a little"));

meetsLimit("200 MB with no newline", LIMIT, "lines", () => thenZeros("", scaled(200 * MiB)));
meetsLimit("200 MB of one string", LIMIT, "jsons", () => bytes('"', repeated("x", scaled(200 * MiB))));
meetsLimit("200 MB with no framer", LIMIT, "json", () => thenZeros("", scaled(200 * MiB)));

for (const as of ["u32be", "lines", "http", "msgpack"]) {
  testWith(["prlimit"], `a 50 MB message in 1 KB reads passes ${as}`, async () => {
    const text = repeated("x", scaled(50e6));
    const wire = as === "msgpack" ? bytes([0xdb], u32be(text.length), text) : await encode(as, [text]);
    const capture = captureOf("tcp", chunked(wire, () => 1024));
    const { code, stderr } = await decodeCapped(capture, [
      "--as",
      as,
      "-q",
      "--expect",
      `wire > ${text.length}`,
    ]);
    assertEquals(code, 0, stderr);
  });
}
