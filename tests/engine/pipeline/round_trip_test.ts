// What a pipeline encodes, it decodes back. The stages come from the registry, so that none escapes this.

import { assert, assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { findStage } from "../../../lib/engine/pipeline/compile.ts";
import { PipelineEncoder } from "../../../lib/engine/pipeline/encode.ts";
import { parsePipeline } from "../../../lib/engine/pipeline/syntax.ts";
import { REGISTRY } from "../../../lib/registry.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { Rng } from "../../../tools/eval/primitives.ts";
import { callsOf, randomBytes, randomCall, randomValue } from "../../../tools/fuzz/generate.ts";
import { overwrite, splitRandomly } from "../../../tools/fuzz/mutate.ts";
import { bytes, decodeSteps, encode } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";

const ROUNDS = rounds(20, 60);

/** All other stages must encode. */
const DECODE_ONLY = "grpc grpcweb http2 proxyproto nrbf tls postgres mysql mongodb kafka amqp mqtt modbus"
  .split(" ");
/** These encode what a person types, which is not what they decode to. Their own tests send it to real servers. */
const TYPED = ["redis", "dns"];
/** These carry any JSON value. Other parsers carry what their schema or their wire types allow. */
const ANY_VALUE = ["json", "jsons", "msgpack", "cbor"];
/** Before any framer, these would take a whole stream for one message, or as `raw` does, each read. */
const NEED_MESSAGES = ["reassemble", "sequence", "checksum", "pick", "raw", "silence"];
/** With these arguments a message holds its own length, counter or checksum, which encoding corrects. */
const CORRECTS = /\b(keep|strip)\b/;

/** `auto` sends bytes as they are, and may well read them as something more. */
const ENCODING = REGISTRY.filter(({ name }) => name !== "auto" && ![...DECODE_ONLY, ...TYPED].includes(name));

const hasValues = ({ name, kind }) => kind === "parser" || ANY_VALUE.includes(name);

/** The message that would be sent to get a record again. */
function contentOf(stage, { value, hex }) {
  if (hex !== undefined) return bytes({ $hex: hex });
  return bytes(typeof value === "string" && !hasValues(stage) ? value : JSON.stringify(value));
}

/** What a stage makes of one of its examples, after some of the bytes were changed. */
async function nearExample(rng, stage, call) {
  const { as, input } = rng.pick(stage.examples.filter(({ as }) => as.includes(call)));
  const upToStage = as.slice(0, as.indexOf(call) + call.length);
  const records = await decodeSteps(upToStage, [overwrite(rng, bytes([input].flat()[0]), 3)], {
    diagnose: false,
  });
  const messages = records.filter(({ type, size }) => type === "message" && size > 0);
  return messages.length > 0 ? contentOf(stage, rng.pick(messages)) : nearExample(rng, stage, call);
}

/** A message for a pipeline that ends with this call. */
function randomMessage(rng, stage, call) {
  if (ANY_VALUE.includes(stage.name)) return bytes(JSON.stringify(randomValue(rng)));
  if (hasValues(stage)) return nearExample(rng, stage, call);
  if (rng.chance(0.3)) return nearExample(rng, stage, callsOf(stage)[0]);
  const message = randomBytes(rng);
  // A CR that a user puts at the end of a line becomes part of the line break.
  return stage.name === "lines" ? message.filter((byte) => byte !== 0x0d) : message;
}

/** What arrives of some messages; undefined if the pipeline refuses to send them. */
async function sendAndRead(rng, as, messages, { datagrams, direction }) {
  let wire;
  try {
    const encoder = new PipelineEncoder(await compilePipeline(as), { datagrams, direction });
    wire = [...messages.map((message) => encoder.encode(message)), ...datagrams ? [] : [encoder.end()]];
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
  const pieces = datagrams ? wire : splitRandomly(rng, bytes(...wire));
  const steps = pieces.map((piece) => direction === "s2c" ? { s2c: piece } : piece);
  const records = await decodeSteps(as, steps, { transport: datagrams ? "udp" : "tcp" });
  assertEquals(records.filter(({ type }) => type !== "message").map(({ message }) => message), [], as);
  return records.map((record) => contentOf(findStage(REGISTRY, parsePipeline(as).at(-1)), record));
}

/** Whether random messages were sent. If they were, they must come back, and nothing else may. */
async function roundTrip(rng, as, datagrams) {
  const calls = parsePipeline(as);
  const framer = calls.findIndex((call) => findStage(REGISTRY, call).kind === "framer");
  datagrams ||= calls.some(({ name }, index) =>
    NEED_MESSAGES.includes(name) && (index <= framer || (framer < 0 && calls.length > 1))
  );
  const setting = { datagrams, direction: rng.pick(["c2s", "s2c"]) };
  // A stream with no framer is one message, and an empty one is none.
  const framed = datagrams || framer >= 0;
  let messages = [];
  do messages.push(await randomMessage(rng, findStage(REGISTRY, calls.at(-1)), calls.at(-1).text)); while (
    framed && rng.chance(0.5)
  );
  if (!framed && messages[0].length === 0) return false;

  if (CORRECTS.test(as)) messages = await sendAndRead(rng, as, messages, setting);
  const arrived = messages && await sendAndRead(rng, as, messages, setting);
  const inHex = (list) => list.map((message) => message.toHex());
  if (arrived) assertEquals(inHex(arrived), inHex(messages), `${as} with ${JSON.stringify(setting)}`);
  return arrived !== undefined;
}

/** The call of a parser must be one whose values are known. */
function callFor(rng, stage) {
  if (stage.name === "pick") return `json | ${rng.pick(callsOf(stage))}`;
  return hasValues(stage) ? rng.pick(callsOf(stage)) : randomCall(rng, stage);
}

/** Runs many rounds, enough of which must have been sent for the test to mean something. */
async function runRounds(seed, count, round) {
  const rng = new Rng(seed);
  let sent = 0;
  for (let index = 0; index < count; index++) if (await round(rng, index % 2 === 1)) sent++;
  assert(sent >= count / 20, `only ${sent} of ${count} rounds were sent`);
}

for (const [index, stage] of ENCODING.entries()) {
  Deno.test(`${stage.name} decodes what it encodes`, () => {
    return runRounds(index, ROUNDS, (rng, datagrams) => roundTrip(rng, callFor(rng, stage), datagrams));
  });
}

const CHAINS = [
  ["framer", "transform"],
  ["framer", "parser"],
  ["framer", "framer"],
  ["transform", "framer"],
  ["transform", "parser"],
  ["framer", "transform", "transform", "parser"],
  ["transform", "framer", "transform", "framer", "parser"],
];

for (const [index, kinds] of CHAINS.entries()) {
  Deno.test(`any chain of ${kinds.join(", ")} decodes what it encodes`, () => {
    return runRounds(index, ROUNDS * 4, (rng, datagrams) => {
      const stages = kinds.map((kind) => rng.pick(ENCODING.filter((stage) => stage.kind === kind)));
      const as = stages.map((stage) => callFor(rng, stage)).join(" | ");
      // A response that stands at the start of a body is taken to show that the one before answered a HEAD.
      return !CORRECTS.test(as) && !/http.*http/.test(as) && roundTrip(rng, as, datagrams);
    });
  });
}

for (const name of DECODE_ONLY) {
  Deno.test(`${name} says that it cannot encode`, async () => {
    await assertRejects(() => encode(name, []), UsageError, `${name} can only decode`);
  });
}
