// Analysis knows a stage only by its traits: formats that it has never heard of are found, and it compares no names.

import { assert, assertEquals, assertMatch } from "@std/assert";
import { stagesToPreload } from "../../lib/analysis/preload.ts";
import { concat, startsWith, utf8 } from "../../lib/core/bytes.ts";
import { DataError } from "../../lib/core/errors.ts";
import { tryStages } from "../../lib/engine/stage/chain.ts";
import { defineStage } from "../../lib/engine/stage/definition.ts";
import { framer } from "../../lib/engine/stage/framer.ts";
import { selfFraming } from "../../lib/engine/stage/self_framing.ts";
import { fixedMagic } from "../../lib/engine/stage/traits.ts";
import { transform } from "../../lib/engine/stage/transform.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { compilePipeline } from "../../lib/streams/pipelines.ts";

const FLIP_MAGIC = Uint8Array.of(0xf1, 0x19, 0x00, 0x01);

const invert = (bytes) => bytes.map((byte) => byte ^ 0xff);
const flipped = (bytes) => concat([FLIP_MAGIC, invert(bytes)]);

/** A made-up compression: a magic number, and then each byte inverted. */
const flip = defineStage({
  name: "flip",
  kind: "transform",
  summary: "Invert each byte",
  params: {},
  examples: [],
  traits: {
    magic: fixedMagic(FLIP_MAGIC),
    wrapsStream: () => "flip",
    label: "Flip",
    strict: true,
    compression: {},
  },
  create: () =>
    transform("flip", {
      apply(message) {
        if (!startsWith(message.bytes, FLIP_MAGIC)) throw new DataError("invalid", "Not valid Flip data");
        message.bytes = invert(message.bytes.subarray(FLIP_MAGIC.length));
      },
      read: (input, output) => ({
        step() {
          const header = Math.max(FLIP_MAGIC.length - input.offset, 0);
          output.write(invert(input.take(input.available).subarray(header)));
          return false;
        },
      }),
    }),
});

const tuple = (...numbers) => Uint8Array.of(0xe7, ...numbers, 0xe8);

function tupleEnd(bytes, at) {
  if (bytes[at] !== 0xe7) return "invalid";
  const close = bytes.indexOf(0xe8, at);
  return close < 0 ? "more" : close + 1;
}

function tupleStage() {
  const parser = transform("tuple", {
    apply(message) {
      if (tupleEnd(message.bytes, 0) !== message.bytes.length) throw new DataError("invalid", "Not a tuple");
      message.value = [...message.bytes.subarray(1, -1)];
    },
  });
  const cutter = framer("tuple", {
    read: (input) => ({
      step() {
        const end = tupleEnd(input.unread, 0);
        if (typeof end !== "number") return false;
        const message = input.cut(end);
        message.value = [...message.bytes.subarray(1, -1)];
        input.next.message(message);
        return true;
      },
    }),
  });
  return selfFraming(cutter, parser);
}

/** A made-up value format: small numbers between e7 and e8. Like the real parsers, it has code to load. */
const tuples = defineStage({
  name: "tuple",
  kind: "parser",
  summary: "Small numbers between two marks",
  params: {},
  examples: [],
  traits: { scanner: { end: tupleEnd, evidence: () => 16 }, strict: true, final: true },
  load: () => Promise.resolve({ tupleStage }),
  create: (_args, _setup, loaded) => loaded.tupleStage(),
});

const EXTENDED = [...REGISTRY, flip, tuples];

async function run(source, bytes, registry = EXTENDED) {
  const { stages } = await compilePipeline(source, {}, registry);
  return tryStages(stages, bytes);
}

/** The layers and the value of each message. */
async function found(source, bytes, registry) {
  return (await run(source, bytes, registry)).messages.map((
    { layers, value },
  ) => [layers.join(" | "), value]);
}

const hintFor = async (source, bytes) => (await run(source, bytes)).problems[0].hint;
const framed = (bodies) => concat(bodies.flatMap((body) => [Uint8Array.of(0, 0, 0, body.length), body]));

const VALUES = Array.from({ length: 8 }, (_, n) => ({ n, pad: "x".repeat(n * 7 % 23) }));
const JSONS = VALUES.map((value) => utf8(JSON.stringify(value)));
const LISTS = Array.from(
  { length: 8 },
  (_, n) => Array.from({ length: 3 + n * 5 % 7 }, (_, at) => n + at * 3),
);

Deno.test("auto finds a new compression in each message, and only if it is in the registry", async () => {
  const bytes = framed(JSONS.map(flipped));
  assertEquals(await found("auto", bytes), VALUES.map((value) => ["u32be | flip | json", value]));
  assertEquals(await found("u32be | auto", bytes, REGISTRY), VALUES.map(() => ["u32be", undefined]));
});

Deno.test("auto finds a new compression behind a header", async () => {
  const bytes = framed(JSONS.map((json) => concat([Uint8Array.of(1, 2, 3), flipped(json)])));
  assertEquals(
    await found("u32be | auto", bytes),
    VALUES.map((value) => ["u32be | slice | flip | json", value]),
  );
});

Deno.test("auto finds a new compression around a whole stream", async () => {
  const bytes = flipped(concat(JSONS.flatMap((json) => [json, utf8("\n")])));
  assertEquals(await found("auto", bytes), VALUES.map((value) => ["flip | lines | json", value]));
});

Deno.test("auto finds a new value format in each message, and back to back", async () => {
  const values = LISTS.map((list) => tuple(...list));
  assertEquals(await found("u32be | auto", framed(values)), LISTS.map((list) => ["u32be | tuple", list]));
  assertEquals(await found("auto", concat(values)), LISTS.map((list) => ["tuple", list]));
});

Deno.test("hints suggest a new compression and a new value format", async () => {
  const bytes = framed([flipped(JSONS[3])]);
  assertMatch(await hintFor("u32be | json", bytes), /compressed with Flip; try `u32be \| flip \| json`/);
  assertMatch(
    await hintFor("u32be | gzip | json", bytes),
    /with Flip, not gzip; try `u32be \| flip \| json`/,
  );
  assertMatch(
    await hintFor("u32be | flip | json", framed([JSONS[3]])),
    /not compressed; try `u32be \| json`/,
  );
  assertMatch(await hintFor("u32be | json", framed([tuple(1, 2, 3)])), /reads as tuple, not json/);
});

Deno.test("auto preloads the stages that it can recognise, and no others", () => {
  const preloaded = (names) => names.filter((name) => stagesToPreload(EXTENDED).includes(name));
  assertEquals(preloaded(["cbor", "http", "postgres", "tuple"]), ["cbor", "http", "postgres", "tuple"]);
  assertEquals(preloaded(["struct", "unpack", "auto", "json"]), []);
});

const NAMES = REGISTRY.map(({ name }) => name);
const QUOTED_NAME = `"(?:${NAMES.join("|")})"`;

/** The ways to test a string against a name. A `kind` is never a stage's name, though one kind is spelt like one. */
const COMPARISON = new RegExp([
  `(?<!kind )[=!]== ${QUOTED_NAME}`,
  `${QUOTED_NAME} [=!]==`,
  `case ${QUOTED_NAME}`,
  `\\.(startsWith|endsWith|includes|indexOf|has)\\(${QUOTED_NAME}`,
  `new Set\\(\\[[^\\]]*${QUOTED_NAME}`,
  `${QUOTED_NAME}[^\\]]*\\]\\.includes`,
].join("|"));

/** A regular expression made of nothing but words, such as `/^(gzip|zlib)$/`. */
const WORD_PATTERN = /(?<=[\s(!])\/((?:[\w|()?^$-]|\\b)+)\/(?=[.,;)\s])/g;

function comparesName(line) {
  const patterns = [...line.matchAll(WORD_PATTERN)].map(([, source]) => new RegExp(source));
  return COMPARISON.test(line) || patterns.some((pattern) => NAMES.some((name) => pattern.test(name)));
}

function* filesIn(folder) {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) yield* filesIn(new URL(`${name}/`, folder));
    else yield new URL(name, folder);
  }
}

Deno.test("the search for compared names tells a comparison from a proposal", () => {
  const comparisons = [
    'if (last === "json") return;',
    'const isPlain = stage !== "decimal";',
    'outer?.startsWith("slice")',
    'const FINAL = new Set(["jpeg", "nrbf"]);',
    '["gzip", "zlib"].includes(stage)',
    "const PARSER = /^(jsons?|cbor)$/;",
    "!/le$|decimal/.test(stage)",
  ];
  const others = [
    '{ insert: ["base64"] }',
    "`slice(${from})`",
    'kind === "fixed"',
    "= /^(invalid|skipped)$/;",
  ];
  assertEquals([...comparisons, ...others].filter(comparesName), comparisons);
});

Deno.test("no file in lib/analysis compares the name of a stage", () => {
  const folder = new URL("../../lib/analysis/", import.meta.url);
  // Inference knows no stages, but two roles of its fields, "text" and "checksum", are spelled like them.
  const files = [...filesIn(folder)].filter(({ href }) => !href.startsWith(`${folder.href}infer/`));
  assert(files.length > 20);
  const offenders = files.flatMap((url) =>
    Deno.readTextFileSync(url).split("\n").flatMap((line, index) =>
      comparesName(line) ? [`${url.href.slice(folder.href.length)}:${index + 1}: ${line.trim()}`] : []
    )
  );
  assertEquals(offenders, []);
});
