// Runs `decode` on hostile input, under a cap on its memory. It is killed if it takes a minute.

import { assert, assertEquals } from "@std/assert";
import { limitsWith } from "../../../lib/core/limits.ts";
import { Recording } from "../../../lib/session/recording.ts";
import { FRAMECAT } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { run, tempFolder, testWith } from "../../support/peers.ts";

export const MiB = 2 ** 20;

/** On all writable memory, touched or not. The runtime takes about half of it for itself. */
export const CAP = 1024 * MiB;

/** A size or a count. Unless the run is thorough, inputs and the limits on size are a sixteenth of the real ones. */
export const scaled = (amount) => Math.floor(amount / rounds(16, 1));

const LIMIT_FLAGS = ["message", "elements", "reassembly"]
  .flatMap((name) => [`--max-${name}`, String(scaled(limitsWith()[name]))]);

/** Text or bytes, many times over. */
export function repeated(part, times) {
  const unit = bytes(part);
  const all = new Uint8Array(unit.length * times);
  all.set(unit);
  for (let filled = unit.length; filled < all.length; filled *= 2) all.copyWithin(filled, 0, filled);
  return all;
}

/** An input: these bytes, and then zeros up to a size, which take no room on disk. */
export const thenZeros = (start, size) => (path) => {
  Deno.writeFileSync(path, bytes(start));
  Deno.truncateSync(path, size);
};

/** An input: a capture of one conversation, with a packet for each piece. */
export const captureOf = (transport, pieces) => (path) => {
  const conn = { id: 1, transport, client: "10.0.0.1:50000", server: "10.0.0.2:9000" };
  const recording = new Recording(path, {});
  recording.add({ kind: "open", time: 1e15, conn });
  for (const bytes of pieces) recording.add({ kind: "data", time: 1e15, conn, dir: "c2s", bytes });
  recording.file.close();
};

/** `{ code, stderr, problems }` for an input, which is bytes or a function that writes a file. */
export async function decodeCapped(input, args) {
  using folder = tempFolder();
  const path = folder.file("input", typeof input === "function" ? undefined : input);
  if (typeof input === "function") input(path);
  const words = [`--data=${CAP}`, ...FRAMECAT, "decode", path, "-o", "json", ...LIMIT_FLAGS, ...args];
  const { code, stdout, stderr } = await run("prlimit", words);
  const lines = stdout.split("\n").filter((line) => line.startsWith('{"type":"problem"'));
  return { code, stderr, problems: lines.map((line) => JSON.parse(line)) };
}

/** Defines a test that an input gives a problem which names the flag, and exit code 1. */
export function meetsLimit(name, flag, as, makeInput) {
  testWith(["prlimit"], `${name} meets ${flag} in ${as}`, async () => {
    const { code, stderr, problems } = await decodeCapped(await makeInput(), ["--as", as]);
    const said = problems.slice(0, 5).map(({ code, message }) => `${code}: ${message}\n`).join("") + stderr;
    assertEquals(code, 1, said);
    assert(problems.every(({ code }) => code !== "internal"), said);
    const problem = problems.find(({ message }) => message.includes(`(${flag})`));
    assertEquals(problem?.code, flag === "--max-depth" ? "too-deep" : "too-large", said);
  });
}
