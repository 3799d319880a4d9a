// `deno task bench [ROW...]`: runs dist/framecat and each peer in turn, and prints median ratios as a table.
// It needs Linux, a C compiler, and Debian's openssl, postgresql, python3, redis-server, socat, tcpdump, tcpflow, time, tshark and xxd.

import { autoOnFlows, autoStart, autoUndecided } from "./bench/auto_rows.ts";
import { captureToJson, captureToStreams, gunzip, hexDump, start, structs } from "./bench/file_rows.ts";
import { bulk, datagrams, hexRelay, roundTrip } from "./bench/network_rows.ts";
import { pgbenchToJson } from "./bench/pgbench_row.ts";
import { besideFloods, besidePosts, redisLatency, redisRate, sniffing } from "./bench/passive_rows.ts";
import type { Measurement, Row, Runner } from "./bench/row.ts";
import { decryption } from "./bench/tls_row.ts";

const ROWS = [
  bulk,
  roundTrip,
  hexRelay,
  structs,
  hexDump,
  gunzip,
  captureToJson,
  captureToStreams,
  datagrams,
  start,
  pgbenchToJson,
  decryption,
  redisRate,
  redisLatency,
  besidePosts,
  besideFloods,
  sniffing,
  autoStart,
  autoOnFlows,
  autoUndecided,
];
const RUNS = Number(Deno.env.get("RUNS") ?? 3);

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** Alternates between the runners, so that a change in the machine's load affects them all. */
async function runInTurns(runners: Runner[], runs: number): Promise<Map<Runner, Measurement[]>> {
  const measurements = new Map(runners.map((runner) => [runner, [] as Measurement[]]));
  for (let run = 0; run < runs; run++) {
    for (const [runner, taken] of measurements) taken.push(await runner());
  }
  return measurements;
}

function resultOf({ measure }: Row, ours: Measurement[], theirs: Measurement[]): number {
  if (measure === "kept") return Math.min(...ours.map(({ score }) => score));
  if (measure === "delay") return Math.max(...ours.map(({ score }) => score));
  return median(
    ours.map(({ score }, i) => measure === "time" ? score / theirs[i].score : theirs[i].score / score),
  );
}

function show({ measure }: Row, value: number): string {
  if (measure === "kept") return `${Math.floor(value * 1000) / 10}% kept`;
  if (measure === "delay") return `${Number((value * 1000).toPrecision(2))} ms`;
  return `${Number(value.toPrecision(3))}×${measure === "time" ? " its time" : ""}`;
}

async function measure(row: Row): Promise<{ cells: string[]; met: boolean }> {
  await using cleanup = new AsyncDisposableStack();
  const { ours, peer, oursForGoal = ours, goalPeer = peer, compare } = await row.setUp(cleanup);
  // An untimed round fills the caches, and gives outputs that no other run has written to.
  await runInTurns([ours, peer], 1);
  await compare?.();
  const measurements = await runInTurns([ours, peer, oursForGoal, goalPeer], RUNS * (row.repeats ?? 1));
  await compare?.();

  const result = resultOf(row, measurements.get(ours)!, measurements.get(peer)!);
  const forGoal = resultOf(row, measurements.get(oursForGoal)!, measurements.get(goalPeer)!);
  const meets = (value: number, bar: number) =>
    ["time", "delay"].includes(row.measure) ? value <= bar : value >= bar;
  const againstBar = (value: number, bar: number) =>
    `${show(row, bar)}: ${meets(value, bar) ? "met" : "**missed**"}`;
  const memory = (who: Runner) =>
    Math.round(Math.max(...measurements.get(who)!.map(({ memory }) => memory)) / 1e6) || "–";
  const peerScore = row.measure === "kept" || row.measure === "delay"
    ? ` (${show(row, resultOf(row, measurements.get(peer)!, []))})`
    : "";
  const goal = againstBar(forGoal, row.goal) +
    (row.goalNote ? ` (${show(row, forGoal)} ${row.goalNote})` : "");
  return {
    cells: [
      row.work,
      row.peer + peerScore,
      show(row, result),
      againstBar(result, row.must),
      goal,
      `${memory(ours)} / ${memory(peer)}`,
    ],
    met: meets(result, row.must),
  };
}

console.log("| | Work | Peer | Result | Must | Goal | Peak MB, ours / peer |\n" + "| --- ".repeat(7) + "|");
for (const [index, row] of ROWS.entries()) {
  if (Deno.args.length > 0 && !Deno.args.includes(String(index + 1))) continue;
  if (row.needs && !await Deno.stat(row.needs).catch(() => undefined)) {
    console.log(`| ${index + 1} | ${row.work} | ${row.peer} | not measured: ${row.needs} is absent | | | |`);
    continue;
  }
  const scratch = await Deno.makeTempDir({ prefix: "framecat-bench-" });
  Deno.chdir(scratch);
  try {
    const { cells, met } = await measure(row);
    console.log(`| ${[index + 1, ...cells].join(" | ")} |`);
    if (!met) Deno.exitCode = 1;
  } finally {
    await Deno.remove(scratch, { recursive: true });
  }
}
