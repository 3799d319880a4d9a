import { assert, assertEquals, assertMatch } from "@std/assert";
import { seededRandom } from "../../lib/core/random.ts";
import { Distribution, MAX_EXACT_SAMPLES } from "../../lib/output/stats/distribution.ts";
import { MAX_OPERATIONS, OTHER } from "../../lib/output/stats/statistics.ts";
import { FRAMECAT, framecat, serve } from "../support/cli.ts";
import { python, testWith } from "../support/peers.ts";
import { turns } from "../support/traffic.ts";
import { answers, asks, printed, printedTraffic, protocolEntries } from "./support.ts";

const STATS = { stats: true, quiet: true };

/** Entries for exchanges of the form `[summary, ms, error]`. An operation is a summary without its numbers. */
function exchanges(list) {
  const operation = ({ summary }) => summary.replace(/ \d+/, " ?");
  return protocolEntries(list.flatMap(([summary, ms, error], id) => [
    [0, 1, "c2s", summary, asks(id, { exchange: { role: "request", id, operation } })],
    [ms, 1, "s2c", "done", answers(id, { error })],
  ]));
}

const recordsOf = async (list) =>
  (await printed(exchanges(list), { ...STATS, format: "json" })).map((line) => JSON.parse(line));

Deno.test("each operation has its count, errors and percentiles", async () => {
  const list = Array.from(
    { length: 200 },
    (_, i) => [`get ${i}`, 200 - i, i < 3 ? { code: 1, message: "" } : undefined],
  );
  assertEquals(await recordsOf(list), [{
    ...{ type: "stats", operation: "get ?", count: 200, errors: 3, p50: 0.1, p99: 0.198, max: 0.2 },
    slowest: { time: "2001-09-09T01:46:40.200000Z", conn: 1, request: { index: 0, summary: "get 0" } },
  }]);
});

Deno.test("one slow request among a thousand is first in both tables", async () => {
  const list = Array.from({ length: 1000 }, (_, i) => [`get ${i}`, 5]).with(500, ["sleep 1", 300]);
  const lines = await printed(exchanges(list), STATS);
  assertEquals(lines.slice(0, 4), [
    "count  errors     p50     p99     max  operation",
    "    1       0  300 ms  300 ms  300 ms  sleep ?",
    "  999       0    5 ms    5 ms    5 ms  get ?",
    "",
  ]);
  assertMatch(lines[5], /^ 300 ms +[\d:.]+ +#1 +sleep 1$/);
  assertEquals(lines.length, 15);
});

Deno.test("too many operations are merged, and the slow and the frequent are kept", async () => {
  const rare = Array.from({ length: 3 * MAX_OPERATIONS }, (_, i) => [`op${i}`, 2]);
  const records = await recordsOf([["slow", 900], ["frequent", 1], ["frequent", 1], ...rare]);
  assert(records.length <= MAX_OPERATIONS && records.some(({ operation }) => operation === OTHER));
  assertEquals([records[0].operation, records.at(-1).operation, records.at(-1).count], [
    "slow",
    "frequent",
    2,
  ]);
  assertEquals(records.reduce((sum, { count }) => sum + count, 0), rare.length + 3);
});

Deno.test("the percentiles of many latencies are within 1%, also after a merge", () => {
  const random = seededRandom(1);
  const latencies = Array.from({ length: 20 * MAX_EXACT_SAMPLES }, () => 10 ** (5 * random() - 3));
  const [all, half] = [new Distribution(), new Distribution()];
  latencies.forEach((seconds, i) => (i % 2 ? all : half).add(seconds));
  all.merge(half);
  latencies.sort((a, b) => a - b);
  assertEquals([all.count, all.max], [latencies.length, latencies.at(-1)]);
  for (const percent of [1, 50, 99]) {
    const exact = latencies[Math.ceil(latencies.length * percent / 100) - 1];
    assert(Math.abs(all.percentile(percent) / exact - 1) < 0.0105, `p${percent}`);
  }
});

Deno.test("without a protocol, an operation is a type field, the names of the fields, a first word or a size", async () => {
  const cases = [
    ["lines | json", '{"id":1,"op":"get"}\n', "op=get"],
    ["lines | json", '{"id":1,"key":"a"}\n', "{id, key}"],
    ["lines", "SET k 1\n", "SET"],
    ["lines", "\0\0\0\n", "3 bytes"],
  ];
  for (const [as, request, expected] of cases) {
    const [line] = await printedTraffic(as, turns(["c2s", request], ["s2c", "1\n"]), {
      ...STATS,
      format: "json",
    });
    assertEquals(JSON.parse(line).operation, expected);
  }
});

Deno.test("requests without an answer are counted", async () => {
  assertEquals(await printedTraffic("http", turns(["c2s", "GET / HTTP/1.1\r\n\r\n"]), STATS), [
    "no answer to a request was seen",
    "1 request had no answer",
  ]);
});

Deno.test("send times its own request, though it is given no pipeline", async () => {
  await using server = await serve(["listen", "127.0.0.1:0", "--as", "lines", "--reply", "PONG"]);
  const args = [
    "send",
    server.address,
    "PING\n",
    "--expect",
    "latency < 1min",
    "--stats",
    "-q",
    "-o",
    "json",
  ];
  const { code, records } = await framecat(args);
  assertEquals([code, records.map(({ operation, count }) => [operation, count])], [0, [["PING", 1]]]);
});

testWith(["python"], "with -q on a terminal, a live run shows the table before it ends", async () => {
  const script = `
import os, pty, subprocess
master, terminal = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stdin=subprocess.PIPE, stdout=terminal, stderr=terminal)
os.close(terminal)
child.stdin.write(sys.stdin.buffer.read())
child.stdin.flush()
shown = b""
while b"answered at" not in shown: shown += os.read(master, 4096)
child.stdin.close()
print(child.wait(), shown.decode())`;
  const stdin = Deno.readFileSync(new URL("../../examples/postgres.pcapng", import.meta.url));
  const env = { TERM: "xterm", NO_COLOR: "1" };
  const shown = await python(script, { args: [...FRAMECAT, "decode", "-q", "--stats"], stdin, env });
  assertMatch(
    new TextDecoder().decode(shown),
    /^0 [^]*operation\s+1 +0 +412 ms +412 ms +412 ms +select id from orders/,
  );
});
