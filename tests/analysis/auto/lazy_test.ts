// `decode` loads a stage's code only when `auto` first tries it, and waits meanwhile. That must change no record.

import { assert, assertEquals } from "@std/assert";
import { toRecord } from "../../../lib/engine/traffic/records.ts";
import { REGISTRY } from "../../../lib/registry.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { TrafficDecodeStream } from "../../../lib/streams/traffic_decode_stream.ts";
import { AUTO_CASES } from "../../../tools/eval/auto_cases.ts";
import { framedStream } from "../../../tools/eval/framed.ts";
import { DELIVERIES, inTurns, toReads } from "../../../tools/eval/live.ts";
import { Rng } from "../../../tools/eval/primitives.ts";
import { rounds } from "../../support/effort.ts";

function eventsOf(reads, transport) {
  const conn = transport
    ? { id: 1, transport, client: "127.0.0.1:50000", server: "127.0.0.1:9000" }
    : { id: 1 };
  let time = transport && 1e15;
  return [
    { kind: "open", time, conn },
    ...reads.map(({ bytes, after, dir = "c2s" }) => ({
      kind: "data",
      time: time &&= time + after * 1000,
      conn,
      dir,
      bytes,
    })),
    { kind: "close", time, conn, how: "fin" },
  ];
}

/** Loaded code is kept by definition, so each run gets copies, which have none. Gives what was loaded while decoding. */
async function run(events, lazy) {
  const loads = [];
  const registry = REGISTRY.map((stage) =>
    stage.load && stage.name !== "auto"
      ? { ...stage, load: (args) => (loads.push(stage.name), stage.load(args)) }
      : stage
  );
  const { stages, limits } = await compilePipeline("auto", { lazy }, registry);
  const before = loads.splice(0);
  const entries = ReadableStream.from([events])
    .pipeThrough(new TrafficDecodeStream({ stages: { c2s: stages, s2c: stages }, limits }, { live: false }));
  return { records: (await Array.fromAsync(entries)).flat().map(toRecord), before, loads };
}

async function assertSame(events, what) {
  const [eager, lazy] = [await run(events, false), await run(events, true)];
  assertEquals([eager.loads, lazy.before], [[], []], what);
  assertEquals(lazy.records, eager.records, what);
  return lazy.loads;
}

Deno.test("the recipes give the same records when code is loaded on first use", async () => {
  const loaded = [];
  for (const { input, claim } of AUTO_CASES) {
    const bytes = input();
    const reads = (Array.isArray(bytes) ? bytes : [bytes]).map((bytes) => ({ bytes, after: 1 }));
    if (reads.reduce((sum, { bytes }) => sum + bytes.length, 0) > 20_000) continue;
    loaded.push(...await assertSame(eventsOf(reads, Array.isArray(bytes) ? "udp" : undefined), claim));
  }
  for (const name of ["protobuf", "nrbf"]) assert(loaded.includes(name), `${name} was never needed`);
});

Deno.test("so do generated connections, however their bytes arrive", async () => {
  let waits = 0;
  for (let seed = 0; seed < rounds(6, 60); seed++) {
    const { bytes, lengths, recipe } = framedStream(seed);
    const deliveries = Object.values(DELIVERIES);
    const reads = deliveries[seed % deliveries.length](new Rng(seed), bytes, lengths);
    for (const variant of [reads, inTurns(toReads(bytes, lengths, 1))]) {
      waits += (await assertSame(eventsOf(variant, "tcp"), `${seed}: ${recipe}`)).length;
    }
  }
  assert(waits > 0);
});
