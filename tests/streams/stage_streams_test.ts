// Stage streams that are piped together give what one DecodeStream does.

import { assert, assertEquals, assertRejects } from "@std/assert";
import { seededRandom } from "../../lib/core/random.ts";
import { parsePipeline } from "../../lib/engine/pipeline/syntax.ts";
import { DecodeStream, stages, UsageError } from "../../lib/mod.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { bytes, chunked, outline } from "../support/decode.ts";
import { rounds } from "../support/effort.ts";
import { through } from "../support/traffic.ts";

/** The arguments of a call by name, as a stage stream takes them. */
function argumentsOf({ name, args }) {
  const { params } = REGISTRY.find((stage) => stage.name === name);
  const positional = Object.keys(params).filter((key) => params[key].positional);
  return Object.fromEntries(args.map(({ key, text, quoted }) => {
    if (key === undefined && !quoted && params[text]?.type === "flag") return [text, true];
    return [key ?? positional.shift(), text];
  }));
}

const streamsFor = (as, options) =>
  parsePipeline(as).map((call) => stages[call.name](argumentsOf(call), options));

/** A pipeline is quoted as it was written, and stage streams name their arguments. */
const comparable = ({ hint, as, ...record }) => ({
  ...record,
  hint: Boolean(hint),
  as: as?.replace(/\((?:[^()]|\([^()]*\))*\)/g, ""),
});

/** What comes out of some streams: the records, or the kind of error. */
function resultOf(chunks, streams) {
  return through(chunks, ...streams).then((batches) => batches.flat(), (error) => {
    assert(error instanceof UsageError, error.stack);
    return "UsageError";
  });
}

/** Returns whether the pipeline gave any message. */
async function assertEqualPiped(as, chunks, options) {
  const whole = await resultOf(chunks, [new DecodeStream(as, options)]);
  const piped = await resultOf(chunks, streamsFor(as, options));
  if (whole === "UsageError" || piped === "UsageError") return assertEquals(piped, whole, as), false;
  const pieces = piped.filter(({ type }) => type === "piece");
  const messages = whole.filter(({ type }) => type === "message");
  // With no framer, a stage stream gives the pieces of what would be one message.
  if (pieces.length > 0 || (messages.length === 1 && messages[0].size === 0 && piped.length < whole.length)) {
    assertEquals(
      bytes(...pieces.map((piece) => piece.bytes)),
      bytes(...messages.map((one) => one.bytes)),
      as,
    );
  } else assertEquals(piped.map(comparable), whole.map(comparable), as);
  return messages.length > 0;
}

const EXAMPLES = REGISTRY.flatMap(({ examples }) => examples).map(({ as, input }) => ({
  as,
  datagrams: Array.isArray(input),
  chunks: [input].flat().map((chunk) => bytes(chunk)),
}));

const GET = "GET / HTTP/1.1\r\n\r\n";
const NEIGHBOURS = [
  ["u8 | json | pick(a)", '\x07{"a":1}', [1]],
  ['struct("u8 t; u8 n; u8 body[n];", repeat) | json', "\x01\x02{}", [{}]],
  ["http | json", GET, [{ $hex: "" }]],
  ["http | websocket | json", "HTTP/1.1 101 Go\r\nUpgrade: websocket\r\n\r\n", [{ $hex: "" }]],
];

Deno.test("stages that depend on their neighbours", async () => {
  for (const [as, input, values] of NEIGHBOURS) {
    assertEquals(outline(await resultOf([bytes(input)], streamsFor(as))), values, as);
    await assertEqualPiped(as, [bytes(input)]);
  }
});

Deno.test("every example in the registry, whole, in pieces and damaged", async () => {
  const random = seededRandom(1);
  for (const { as, datagrams, chunks } of EXAMPLES) {
    assert(await assertEqualPiped(as, chunks, { datagrams, explain: true }), as);
    const damaged = chunks.map((chunk) => chunk.with(Math.floor(random() * chunk.length), random() * 256));
    await assertEqualPiped(as, damaged, { datagrams });
    if (!datagrams) await assertEqualPiped(as, chunked(chunks[0], () => 1 + Math.floor(random() * 5)));
  }
});

Deno.test("every stage in the registry, after the pipeline of every stage's first example", async () => {
  const lastCalls = REGISTRY.map(({ name, examples }) =>
    parsePipeline(examples[0].as).findLast((call) => call.name === name)
  );
  let decoded = 0;
  const step = rounds(24, 1);
  for (const [row, { examples: [example] }] of REGISTRY.entries()) {
    const { as, datagrams, chunks } = EXAMPLES.find(({ as }) => as === example.as);
    for (const { text } of lastCalls.filter((_, column) => (row + column) % step === 0)) {
      decoded += Number(await assertEqualPiped(`${as} | ${text}`, chunks, { datagrams }));
    }
  }
  assert(decoded > REGISTRY.length ** 2 / step / 10, `only ${decoded} pipelines gave a message`);
});

Deno.test("streams joined with pipeTo are one pipeline too", async () => {
  const [first, second] = streamsFor(NEIGHBOURS[1][0]);
  const piping = ReadableStream.from([bytes(NEIGHBOURS[1][1])]).pipeThrough(first).pipeTo(second.writable);
  assertEquals(outline((await Array.fromAsync(second.readable)).flat()), [{}]);
  await piping;
});

Deno.test("a stream of the program's own between two stages gets records, and may change them", async () => {
  const evenOnly = new TransformStream({
    transform: (batch, controller) => controller.enqueue(batch.filter(({ index }) => index % 2 === 0)),
  });
  const [lines, json, pick] = streamsFor("lines | json | pick(a)");
  const input = bytes('{"a":1}\n{"a":2}\n{"a":3}\n');
  assertEquals(outline(await resultOf([input], [lines, json, evenOnly, pick])), [1, 3]);
  const bodiless = await resultOf([bytes(GET)], [stages.http(), new TransformStream(), stages.json()]);
  assertEquals(bodiless.map(({ type, summary }) => [type, summary]), [["message", "GET /"]]);
});

Deno.test("each stream keeps its own limits", async () => {
  const streams = [stages.u8({}, { limits: { message: 3 } }), stages.json({}, { limits: { depth: 1 } })];
  assertEquals(
    outline(await resultOf([bytes("\x04[[]]\x02[]")], streams)).filter((one) => one !== "!skipped"),
    ["!too-large", []],
  );
});

Deno.test("a mistake in the arguments errors the stream, even with no input", async () => {
  await assertRejects(() => through([], stages.u8({ nope: 1 }), stages.json()), UsageError, "nope");
});
