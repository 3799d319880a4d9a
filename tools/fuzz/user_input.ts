/** The targets that mutate what a user writes. */

import { loadCommands } from "../../lib/commands/commands.ts";
import { parseCommandLine } from "../../lib/commands/options.ts";
import { utf8 } from "../../lib/core/bytes.ts";
import { parseExpression } from "../../lib/engine/expressions/expression.ts";
import type { Pipeline } from "../../lib/engine/pipeline/compile.ts";
import { PipelineEncoder } from "../../lib/engine/pipeline/encode.ts";
import type { Entry } from "../../lib/engine/traffic/entries.ts";
import { valueOrBytes } from "../../lib/engine/traffic/records.ts";
import { formatAddress, parseAddress } from "../../lib/io/net/address.ts";
import { FAULTS, parseFaults } from "../../lib/io/net/faults/faults.ts";
import { Expectations } from "../../lib/session/expect/expectations.ts";
import { compilePipeline } from "../../lib/streams/pipelines.ts";
import type { CaseState } from "./case_state.ts";
import { randomValue } from "./generate.ts";
import { mutateText } from "./mutate.ts";
import { checkedEntries, checkHarmless } from "./outcomes.ts";
import { anySample, decodeDamaged, randomEvents } from "./traffic.ts";

const EXPRESSIONS = [
  'value.op == "ping" && !(size > 0x10 || dir != "c2s")',
  'header["content type"] contains "json" || value[-1].length <= 1.5e3',
  'hex startsWith "16 FE" && text.endsWith("\\u00e9\\n") && value != 18446744073709551615',
  "text matches /^(h[a-z]+|\\d{2,3}?)*\\b[^\\s\\x41-Z]$/im && value !~ /(?:a|b)+./s",
  '[1, "a", {"ok": true}] contains value || type == "problem" && code == null',
];

const ADDRESSES = ["9000", ":0", "tcp://db:5432", "udp://[::1]:53", "tls://10.0.0.1:443", "unix:/tmp/a.sock"];

const HEADERS = [
  { method: "PUT", path: "/a?b=c", headers: { "content-encoding": "gzip", "x-id": ["1", "2"] } },
  { status: 200, headers: { "transfer-encoding": "chunked" }, trailers: { etag: "a" } },
  { opcode: "text", name: "file", filename: "a.txt", id: 7 },
];

/** Declarations that use the extensions for wire formats, which the sample headers seldom do. */
const DECLARATIONS = [
  "enum class K : u8 { A, B = 1 << 1 }; struct M { K k; switch (k) { case K::A: cstring s; case B: u8 n : 3; i16 v[n]; default: ; } };",
  "typedef struct T { u8 n; struct T kids[n & 1]; union { float f; bytes b[4]; }; } T; struct M { be T t; char rest[]; };",
  "#define N(x) (x + 1)\n#if N(0) > 0\n#pragma pack(2)\n#endif\nstruct M { u8 a[N(1)], *p; if (a[0]) { uuid u; } };",
  "struct B { u8 n = 1; B() {} }; using A = std::array<B, 2>; struct M : B { A a; alignas(4) utf16 s[n % sizeof(A)]; };",
];

/** One of some texts, mutated with words from another. */
function mutated({ rng, inputs }: CaseState, texts: readonly string[]): string {
  return inputs.text = mutateText(rng, rng.pick(texts), rng.pick(texts));
}

async function sampleEntries(state: CaseState): Promise<{ pipeline: Pipeline; entries: Entry[] }> {
  let sample;
  do sample = anySample(state); while (sample.as.includes("auto"));
  const pipeline = await compilePipeline(state.inputs.as = sample.as);
  return { pipeline, entries: checkedEntries(pipeline, randomEvents(state.rng, sample)) };
}

function valueTexts(entries: Entry[]): string[] {
  return entries.flatMap((entry) =>
    entry.type === "message" ? JSON.stringify(valueOrBytes(entry.message)) : []
  );
}

/** Reads bytes with a mutated schema, and builds again what it read. */
async function fuzzSchema(
  state: CaseState,
  stage: string,
  texts: string[],
  types: RegExp,
  options: string[],
) {
  const { rng, folder, inputs } = state;
  const text = mutated(state, texts);
  Deno.writeTextFileSync(`${folder}/schema`, text);
  const type = rng.pick(text.match(types) ?? ["M"]);
  const pipeline = await compilePipeline(
    inputs.as = `${stage}("${folder}/schema", ${type}${rng.pick(options)})`,
    {
      explain: rng.chance(0.3),
    },
  );
  // Small numbers make short counts in a struct, and low tags and lengths in protobuf.
  const bytes = rng.bytes(rng.between(0, 40)).map((byte) => rng.pick([0, 1, 2, 8, 10, 18, byte]));
  inputs.bytes = bytes.toHex();
  const entries = checkedEntries(
    pipeline,
    randomEvents(rng, { chunks: [{ dir: "c2s", bytes }], datagrams: false }),
  );
  const encoder = new PipelineEncoder(pipeline);
  for (const value of [...valueTexts(entries), "{}"]) encoder.encode(utf8(value));
}

/** A C header. */
export function fuzzHeader(state: CaseState): Promise<void> {
  const texts = state.rng.pick([state.corpus.headers, DECLARATIONS, DECLARATIONS]);
  return fuzzSchema(state, "struct", texts, /(?<=struct )\w+/g, ["", ", repeat", ", align=c, be", ", msvc"]);
}

/** A .proto file. */
export function fuzzProto(state: CaseState): Promise<void> {
  return fuzzSchema(state, "protobuf", state.corpus.protos, /(?<=message )\w+/g, ["", ", defaults"]);
}

/** The text of a pipeline. One that still compiles is run. */
export function fuzzPipeline(state: CaseState): Promise<void> {
  const sample = anySample(state);
  return decodeDamaged(state, {
    ...sample,
    as: mutateText(state.rng, sample.as, anySample(state).as).slice(0, 2000),
  });
}

/** A message and a `--header` to encode. */
export async function fuzzEncoder(state: CaseState): Promise<void> {
  const { rng, inputs } = state;
  const { pipeline, entries } = await sampleEntries(state);
  const message = mutated(state, [...valueTexts(entries).slice(0, 5), JSON.stringify(randomValue(rng))]);
  const fields = Object.entries(rng.pick(HEADERS));
  const header = Object.fromEntries(
    fields.map(([name, value]) => [name, rng.chance(0.2) ? randomValue(rng, 1) : value]),
  );
  const setting = { direction: rng.pick(["c2s", "s2c"] as const), datagrams: rng.chance(0.3) };
  const encoder = new PipelineEncoder(pipeline, setting);
  encoder.encode(utf8(message), inputs.header = rng.chance(0.5) ? header : undefined);
  encoder.end();
}

/** An expression. If it still parses, it is run as `--expect` on some entries, and the report is checked. */
export async function fuzzExpression(state: CaseState): Promise<void> {
  const expectations = new Expectations([parseExpression(mutated(state, EXPRESSIONS))]);
  for (const entry of (await sampleEntries(state)).entries) expectations.offer(entry);
  checkHarmless(expectations.report("The input ended").join("\n"));
}

/** An address. */
export function fuzzAddress(state: CaseState): void {
  formatAddress(parseAddress(mutated(state, ADDRESSES)));
}

/** The words of a command line, or a `--fault`. They are read, and never run. */
export async function fuzzCommandLine(state: CaseState): Promise<void> {
  const { rng } = state;
  if (rng.chance(0.2)) {
    const calls = FAULTS.map(({ name }) =>
      `${name}(${rng.pick(["1", "5ms", "10%", "after=1KiB", "dir=c2s"])})`
    );
    return void parseFaults([mutated(state, calls)], { datagrams: rng.chance(0.5), seed: 1 });
  }
  const { name, examples, options } = rng.pick(await loadCommands());
  const flags = Object.keys(options).map((option) => `--${option}=1`).join(" ");
  const words = mutated(state, [...examples.map(([line]) => line), flags]).split(" ");
  parseCommandLine(name, words.slice(0, 1000), options);
}
