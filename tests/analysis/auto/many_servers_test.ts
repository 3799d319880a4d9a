// Runs with so many connections that not every one is searched.

import { assertEquals } from "@std/assert";
import { Rng } from "../../../tools/eval/primitives.ts";
import { bytes, decodeEvents, outline } from "../../support/decode.ts";
import { traffic } from "../../support/traffic.ts";
import { binaryFrames, findings, jsonFrame, jsonValue, lengths, ofType, times, wires } from "./support.ts";

const SERVERS = 150;

/** One read for each of some servers, a millisecond apart. */
const oneEach = (reads, first = 1) => reads.map((read, n) => [first + n, first + n, "c2s", read]);
const of = (id, records) => records.filter(({ conn }) => conn === id);
const rng = new Rng(8);
const scan = oneEach(times(SERVERS, () => rng.bytes(12)));

Deno.test("servers that are too many to search are cut like earlier ones, each with its own layers", async () => {
  const reads = times(SERVERS, (n) => n % 2 ? jsonFrame(n) : `line ${n}\n`);
  const records = await decodeEvents("auto", traffic(oneEach([...reads, '{"a":1}\n', "no line end"])));
  const values = times(SERVERS, (n) => n % 2 ? jsonValue(n) : `line ${n}`);
  assertEquals(outline(records), [...values, { a: 1 }, "no line end"]);
  assertEquals([1, SERVERS, SERVERS + 1, SERVERS + 2].map((id) => findings(of(id, records))), [
    ["lines"],
    ["u32be | auto"],
    ["lines | auto"],
    [undefined],
  ]);
});

Deno.test("messages of one size, each on a connection of its own, do not have longer ones cut", async () => {
  const cut = async (first) => {
    const texts = times(130, (n) => `hello ${first + n}`);
    const conn = (id) => ({
      id,
      transport: "tcp",
      client: `10.0.0.1:${40000 + id}`,
      server: "10.0.0.2:9000",
    });
    const events = texts.flatMap((text, n) => [
      { kind: "open", time: n, conn: conn(n + 1) },
      { kind: "data", time: n, conn: conn(n + 1), dir: "c2s", bytes: bytes(text) },
      { kind: "close", time: n, conn: conn(n + 1), how: "fin" },
    ]);
    const shown = outline(await decodeEvents("auto", events));
    return texts.filter((text) => !shown.includes(text));
  };
  assertEquals(await cut(0), []);
  assertEquals(await cut(9900), []);
});

Deno.test("after a scan, a new server is searched once it has sent more, or once time has passed", async () => {
  const frames = binaryFrames(12);
  const steps = [...scan, ...frames.map((frame) => [200, 900, "c2s", frame]), [
    60_000,
    901,
    "c2s",
    jsonFrame(1),
  ]];
  const records = await decodeEvents("auto", traffic(steps));
  assertEquals([findings(of(900, records)), wires(of(900, records))], [
    ["u16le(at=3, keep)"],
    lengths(frames),
  ]);
  assertEquals(findings(of(901, records)), ["u32be | json"]);
});

Deno.test("on a port where short samples keep failing, a framing is found by the fourth read", async () => {
  const noise = times(8, (n) => [1000 * n, n + 1, "c2s", rng.bytes(40)]);
  const frames = times(6, (n) => [10_000 + 1000 * n, 99, "c2s", jsonFrame(n)]);
  const records = of(99, await decodeEvents("auto", traffic([...noise, ...frames], { port: 9000 })));
  assertEquals(outline(records), times(6, jsonValue));
  assertEquals(
    ofType(records, "message").slice(3).map(({ layers }) => layers),
    times(3, () => ["u32be", "json"]),
  );
});
