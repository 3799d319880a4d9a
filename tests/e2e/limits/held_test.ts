// What peers can make us keep between messages counts against `--max-buffered`, over all connections.

import { assert, assertEquals } from "@std/assert";
import { constants as zlib, deflateRawSync } from "node:zlib";
import { SampleBuffer } from "../../../lib/analysis/auto/sample_buffer.ts";
import { standaloneContext } from "../../../lib/engine/stage/context.ts";
import { u16be, u32be, u32le } from "../../../lib/protocols/common/build.ts";
import { bytes, decode, decodeEvents, decodeSteps, encode, hex } from "../../support/decode.ts";
import { MiB, repeated } from "./capped.ts";

const connection = (id) => ({ id, transport: "tcp", client: `10.0.0.1:${id}`, server: "10.0.0.2:9000" });

/** Decodes steps of `[connection's number, bytes, direction]`, with this limit. No connection is closed. */
function decodeAll(as, steps, buffered) {
  const opens = [...new Set(steps.map(([id]) => id))].map((id) => ({
    kind: "open",
    time: 0,
    conn: connection(id),
  }));
  const data = steps.map(([id, bytes, dir = "c2s"]) => ({
    kind: "data",
    time: 0,
    conn: connection(id),
    dir,
    bytes,
  }));
  return decodeEvents(as, [...opens, ...data], { limits: { buffered } });
}

/** The numbers of the connections that met the limit. */
function refused(records) {
  const problems = records.filter(({ message }) => message?.includes("(--max-buffered)"));
  return [...new Set(problems.map(({ conn }) => conn))];
}

const each = (count, input) => Array.from({ length: count }, (_, i) => [i + 1, input]);

/** The beginning of compressed data that has filled a window of 1 MiB, or made room for a block of that size. */
const OPEN_STREAMS = {
  zstd: bytes(hex("28b52ffd 00 50"), repeated(hex("020010 78  0a0000 0a"), 8)),
  // WBITS is 20, and an uncompressed meta-block follows.
  brotli: bytes(u32le(0b0111 | 1 << 5 | (MiB - 1) << 7 | 1 << 27), "x"),
  lz4: bytes(hex("04224d18 60 60 51"), u32le(MiB), "x"),
  snappy: bytes(hex("82534e4150505900 00000001 00000001"), u32be(MiB), "x"),
};

for (const [format, input] of Object.entries(OPEN_STREAMS)) {
  Deno.test(`held: the window of ${format} counts, and the streams that fit go on`, async () => {
    assertEquals(refused(await decodeAll(`${format} | lines`, each(4, input), 2.99 * MiB)), [3, 4]);
  });
}

Deno.test("held: a large window counts half as much again", async () => {
  const input = bytes(hex("28b52ffd 00 68"), repeated(hex("020010 78  0a0000 0a"), 64));
  assertEquals(refused(await decodeAll("zstd | lines", each(2, input), 20 * MiB)), [2]);
});

Deno.test("held: a window is given back when its data ends", async () => {
  const whole = bytes(OPEN_STREAMS.zstd, hex("010000"));
  assertEquals(refused(await decodeAll("zstd | lines", each(4, whole), 2 * MiB)), []);
});

Deno.test("held: a buffer counts at its capacity", async () => {
  const steps = each(3, bytes(u32be(4 * MiB), new Uint8Array(MiB))).flatMap((
    step,
  ) => [step, [step[0], bytes("x")]]);
  assertEquals(refused(await decodeAll("u32be", steps, 11 * MiB)), [3]);
});

Deno.test("held: a sample of auto counts at its capacity", () => {
  let held = 0;
  const context = { ...standaloneContext({}), hold: (bytes) => (held += bytes, true) };
  const sample = new SampleBuffer(context, 0, bytes(""), false);
  for (const size of [300, 9, 9]) sample.add(new Uint8Array(size), true);
  assertEquals([sample.bytes.length, held], [318, sample.bytes.buffer.byteLength]);
  sample.releaseMemory();
  assertEquals(held, 0);
});

Deno.test("held: small messages are still read while others have filled the total", async () => {
  const steps = [[1, bytes(u32be(2 * MiB), new Uint8Array(MiB - 4))], [2, bytes(u32be(2), "h")], [
    2,
    bytes("i"),
  ]];
  const records = await decodeAll("u32be", steps, MiB);
  assertEquals([refused(records), records.find(({ type }) => type === "message").value], [[], "hi"]);
});

const postgres = (type, ...body) => bytes(type, u32be(4 + bytes(...body).length), ...body);
const STARTUP = postgres("", "\0\x03\0\0user\0u\0\0");
const parse = (name, query) => postgres("P", `${name}\0${query}\0\0\0`);
const execute = (name) =>
  bytes(postgres("B", `\0${name}\0`, hex("0000 0000 0000")), postgres("E", "\0", u32be(0)));

Deno.test("held: the connection with the most state loses it, and the others keep theirs", async () => {
  const many = (count) =>
    bytes(...Array.from({ length: count }, (_, n) => parse(`s${n}`, `select ${"1".repeat(10_000)}`)));
  const records = await decodeAll("postgres", [
    [1, bytes(STARTUP, many(20))],
    [2, bytes(STARTUP, many(10))],
    [1, execute("s0")],
    [2, execute("s0")],
  ], MiB);
  const executed = records.filter(({ header }) => header?.type === "Execute");
  assertEquals([refused(records), executed.map(({ summary }) => summary.includes("select"))], [[1], [
    false,
    true,
  ]]);
});

const frame = (type, flags, stream, content) =>
  bytes(u32be(content.length << 8 | type), [flags], u32be(stream), content);
const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const amqp = (type, channel, ...body) =>
  bytes([type], u16be(channel), u32be(bytes(...body).length), ...body, [0xce]);
const times = (count, make) => bytes(...Array.from({ length: count }, (_, n) => make(n)));

/** What one connection sends, which a limit of 16 MiB has room for and one of 32 KiB has not. */
const KEPT = {
  "unanswered commands": ["redis", repeated("*1\r\n$4\r\nPING\r\n", 200)],
  "open streams": ["http2", bytes(PREFACE, times(60, (n) => frame(1, 4, 2 * n + 1, hex("83 84"))))],
  "an HPACK table": [
    "http2",
    bytes(PREFACE, frame(1, 5, 1, bytes(hex("3fe17f 40 01 61 7f 8140"), repeated("x", 8320)))),
  ],
  "an unfinished block of headers": [
    "http2",
    bytes(PREFACE, frame(1, 0, 1, hex("83")), repeated(frame(9, 0, 1, hex("84")), 400)),
  ],
  "the head of an unfinished body": [
    "http",
    bytes("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n", repeated("a: b\r\n", 1500), "\r\n"),
  ],
  "empty frames of a body": [
    "amqp",
    bytes(
      amqp(1, 1, hex("003c0028 0000 00 00 00")),
      amqp(2, 1, hex("003c0000 0000000000000009 0000")),
      repeated(amqp(3, 1), 200),
    ),
  ],
};

for (const [name, [as, input]] of Object.entries(KEPT)) {
  Deno.test(`held: ${as} counts ${name}`, async () => {
    assertEquals(refused(await decodeAll(as, [[1, input]], 16 * MiB)), []);
    assertEquals(refused(await decodeAll(as, [[1, input]], 32 * 1024)), [1]);
  });
}

Deno.test("held: many WebSockets keep their windows, as far as the limit allows", async () => {
  const text = "a message that the next one refers to";
  const compressed = (dictionary) => {
    const payload = deflateRawSync(text, { dictionary, finishFlush: zlib.Z_SYNC_FLUSH }).subarray(0, -4);
    return bytes([0xc1, payload.length], payload);
  };
  const steps = [...each(100, compressed()), ...each(100, compressed(bytes(text)))];
  const records = await decodeAll("websocket", steps, MiB);
  assertEquals(records.filter(({ value }) => value === text).length, 200);
  assert(refused(await decodeAll("websocket", steps, 4096)).length > 0);
});

const mongodb = (body) => bytes(u32le(16 + body.length), u32le(1), u32le(0), u32le(2002), body);

/** Messages with many small items, and the limits under which they have too many. */
const CROWDED = {
  mqtt: [bytes(hex("82 828110 0001"), repeated(hex("0001 61 00"), 65_568)), {}],
  mongodb: [mongodb(bytes(u32le(0), "a.b\0", repeated(hex("05000000 00"), 100))), { elements: 100 }],
  amqp: [amqp(1, 0, hex("000a000b"), u32be(300), repeated(hex("00 74 01"), 100), hex("00 00000000 00")), {
    header: 200,
  }],
};

for (const [as, [input, limits]] of Object.entries(CROWDED)) {
  Deno.test(`held: the items in one message of ${as} are bounded`, async () => {
    const records = await decodeSteps(as, [input], { transport: "tcp", limits });
    assertEquals(records.filter(({ type }) => type === "problem").map(({ code }) => code), ["too-large"]);
  });
}

Deno.test("held: a message that expands far is the same as its parts", async () => {
  const text = repeated("0123456789abcdef\n", 520_000);
  const [{ value }] = await decode("u32be | gzip", await encode("u32be | gzip", [text]));
  assert(value === new TextDecoder().decode(text));
});
