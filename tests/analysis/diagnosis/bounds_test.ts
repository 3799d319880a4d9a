// The memory and the work of diagnosis are bounded, however many problems there are.

import { assert, assertEquals, assertMatch } from "@std/assert";
import { HistoryBudget, StreamHistory } from "../../../lib/analysis/diagnosis/stream_history.ts";
import { bytes, chunked, decodeEvents, decodeSteps } from "../../support/decode.ts";
import { StreamGenerator } from "./streams.ts";

const zlib = process.getBuiltinModule("node:zlib");

const problemsIn = (records) => records.filter(({ type }) => type === "problem");

function feed(history, chunk) {
  history.beginRead(chunk);
  history.endRead();
  return history;
}

Deno.test("diagnosis: 10,000 open streams keep under 7 MiB, each its first bytes, and give it back", () => {
  const budget = new HistoryBudget();
  const [free, chunk] = [budget.free, new Uint8Array(300_000).fill(7)];
  const histories = Array.from(
    { length: 10_000 },
    () => feed(feed(new StreamHistory(0, budget), chunk.subarray(0, 9)), chunk),
  );
  const kept = histories.map((history) => history.from(0));
  assert(kept.reduce((sum, { buffer }) => sum + buffer.byteLength, 0) < 7 * 2 ** 20);
  assert(kept.every((first) => first.length >= 256 && first.at(-1) === 7));
  for (const history of histories) history.release();
  assertEquals(budget.free, free);
});

Deno.test("diagnosis: a run in which every connection fails examines only so many", async () => {
  const events = Array.from({ length: 3000 }, (_, id) => {
    const conn = { id, transport: "udp", client: `127.0.0.1:${id + 1024}`, server: "127.0.0.1:9000" };
    return [{ kind: "open", time: 0, conn }, {
      kind: "data",
      time: 0,
      conn,
      dir: "c2s",
      bytes: bytes("{'a':1}"),
    }];
  }).flat();
  const problems = problemsIn(await decodeEvents("json", events));
  const hinted = problems.filter(({ hint }) => hint);
  assertEquals([problems.length, hinted[0]], [3000, problems[0]]);
  assert(hinted.length > 100 && hinted.length < 600, `${hinted.length} hints`);
});

Deno.test("diagnosis: the hint about a stream is repeated for all its problems", async () => {
  const utf16 = Array.from('{"op":"ping"}\n'.repeat(2000), (char) => [char.charCodeAt(0), 0]).flat();
  const problems = problemsIn(await decodeSteps("lines | json", [utf16]));
  assert(problems.length >= 2000);
  assertEquals(new Set(problems.map(({ hint }) => hint)).size, 1);
  assertMatch(problems[0].hint, /UTF-16LE/);
});

Deno.test("diagnosis: a bomb is named, not expanded", async () => {
  const bomb = zlib.gzipSync(new Uint8Array(100 * 2 ** 20).fill(10));
  assertMatch(problemsIn(await decodeSteps("zlib | lines", [bomb]))[0].hint, /with gzip, not zlib/);
});

Deno.test("diagnosis: frames larger than a read, and a loss of sync far into a stream, are explained", async () => {
  const make = new StreamGenerator(1);
  const frame = (size) => bytes([size & 255, size >> 8 & 255, size >> 16, 0], make.noise(size));
  const large = bytes(frame(90_001), frame(70_003), frame(80_005));
  assertMatch(
    problemsIn(await decodeSteps("u32be", chunked(large, () => 16_384))).at(-1).hint,
    /try `u32le`/,
  );
  const late = [large, bytes(frame(30), [0xff, 0xff, 0xff, 0xff, 0xff], frame(40), frame(50))];
  assertMatch(problemsIn(await decodeSteps("u32le", late))[0].hint, /5 bytes out of step at offset 240055/);
});

Deno.test("diagnosis: what follows a gap in a capture is not blamed on the sender", async () => {
  const steps = [bytes([0, 0, 0, 9], '{"a"'), { gap: 3 }, bytes("1}", [0, 0, 0, 7], "{'a':1}")];
  const problems = problemsIn(await decodeSteps("u32be | json", steps, { transport: "tcp" }));
  assertEquals(problems.filter(({ code }) => code !== "invalid").map(({ hint }) => hint).filter(Boolean), []);
  assertEquals(problems[0].code, "gap");
});
