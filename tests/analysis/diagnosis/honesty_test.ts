// How often a hint is false, and how often a wrong length gets the right hint. SEED and ROUNDS give a larger measurement.

import { assert, assertEquals } from "@std/assert";
import { gzipSync } from "node:zlib";
import { bytes, chunked, decodeSteps } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { LENGTHS, StreamGenerator } from "./streams.ts";

const SEED = Number(Deno.env.get("SEED") ?? 1);
const ROUNDS = Number(Deno.env.get("ROUNDS") ?? rounds(20, 150));

const FRAMERS = Object.keys(LENGTHS);
const OTHER_PIPELINES =
  "varint,lines | json,json,jsons,text,gzip,zlib,deflate,jpeg,netstring,decimal,msgpack,base64"
    .split(",");

/** A decompressor says this of any data that stops early, and allows that it was cut off. */
const NEVER_CLOSED = /never closed/;

async function hintsFor(as, input) {
  const hints = (await decodeSteps(as, [input])).map(({ hint }) => hint);
  return [...new Set(hints)].filter((hint) => hint !== undefined && !NEVER_CLOSED.test(hint));
}

/** Runs the rounds, each of which gives a description if it went wrong, and allows a share of them to. */
async function measure(what, allowed, round) {
  const failures = [];
  for (let index = 0; index < ROUNDS; index++) {
    const failure = await round(new StreamGenerator(SEED * 1e6 + index));
    if (failure) failures.push(`${index}: ${failure}`);
  }
  const report = `${what}: ${failures.length} of ${ROUNDS}\n${failures.slice(0, 12).join("\n")}`;
  if (Deno.env.has("ROUNDS")) console.log(report);
  assert(failures.length <= allowed * ROUNDS, report);
}

async function anyHint(as, input) {
  const [hint] = await hintsFor(as, input);
  return hint && `${as} on ${input.length} bytes: ${hint}`;
}

Deno.test("diagnosis: random bytes get no hint", () =>
  measure("hints for random bytes", 0.005, (make) => {
    const as = make.pick([make.pick(FRAMERS), `${make.pick(FRAMERS)} | json`, make.pick(OTHER_PIPELINES)]);
    return anyHint(as, make.noise(1 + make.below(make.pick([16, 300, 5000]))));
  }));

Deno.test("diagnosis: a stream that is only cut short gets no hint", () =>
  measure("hints for truncated streams", 0.005, (make) => {
    const framer = make.pick(FRAMERS);
    const { stages, input } = make.stream(framer, make.pick([1, 1, 2, 3, 10]));
    const missing = 1 + make.below(Math.min(make.pick([8, input.length]), input.length - 1));
    return anyHint([framer, ...stages].join(" | "), input.subarray(0, -missing));
  }));

Deno.test("diagnosis: JSON that is only cut short gets no hint", () =>
  measure("hints for truncated JSON", 0.005, (make) => {
    const as = make.pick(["lines | json", "jsons", "json"]);
    const values = Array.from(
      { length: as === "json" ? 1 : 1 + make.below(6) },
      () => make.json(make.below(200)),
    );
    const input = new TextEncoder().encode(values.join("\n"));
    return anyHint(as, input.subarray(0, 1 + make.below(input.length - 1)));
  }));

/** A stream, a pipeline that has its length wrong, and the right one as a hint would quote it. */
function wrongLengthCase(make) {
  const [truth, total] = [make.pick(FRAMERS.slice(1)), make.random() < 0.3];
  const given = make.pick(FRAMERS.slice(1).filter((framer) => total || framer !== truth));
  const { stages, input } = make.stream(truth, 3 + make.below(10), total ? LENGTHS[truth][0] : 0);
  const right = `\`${[total ? `${truth}(total)` : truth, ...stages].join(" | ")}\``;
  return { as: [given, ...stages].join(" | "), input, right };
}

Deno.test("diagnosis: a wrong width, byte order or total gets the right hint", () =>
  measure("wrong lengths without the right hint", 0.06, async (make) => {
    const { as, input, right } = wrongLengthCase(make);
    const problems = (await decodeSteps(as, [input])).filter(({ type }) => type === "problem");
    // A narrow length may read the zeros of a wide one as empty frames, which leaves nothing to put a hint on.
    if (problems.length === 0 || problems.some(({ hint }) => hint?.includes(right))) return undefined;
    return `${as}, not ${right}: ${problems[0].hint}`;
  }));

Deno.test("diagnosis: reads that stop anywhere seldom lead to the wrong pipeline", () =>
  measure("wrong lengths with a wrong last hint, in small reads", 0.03, async (make) => {
    const { as, input, right } = wrongLengthCase(make);
    const records = await decodeSteps(as, chunked(input, () => 1 + make.below(200)), { transport: "tcp" });
    const hint = records.findLast(({ hint }) => hint && !NEVER_CLOSED.test(hint))?.hint;
    return hint && !hint.includes(right) && `${as}, not ${right}: ${hint}`;
  }));

Deno.test("a bad frame before one that is cut short is not taken for a reader out of step", async () => {
  const frames = [gzipSync('{"a":1}'), "hello", gzipSync('{"a":22}')].map((body) => bytes(body));
  const input = bytes(...frames.flatMap((body) => [[0, 0, 0, body.length], body])).subarray(0, -5);
  assertEquals(await hintsFor("u32be | gzip | json", input), []);
});
