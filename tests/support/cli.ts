// Runs framecat as a user does. That is the executable that FRAMECAT names, or else the bundle that `deno task test`
// has made, or else the source.

import { tmpdir } from "node:os";
import { TextLineStream } from "@std/streams/text-line-stream";
import { RUNTIME_FLAGS } from "../../tools/build/project.ts";
import { run } from "./peers.ts";

const root = new URL("../../", import.meta.url).pathname;

const bundle = Deno.env.get("FRAMECAT_BUNDLE");
const program = bundle
  ? [...RUNTIME_FLAGS, `${bundle}/main.mjs`]
  : ["-A", `--config=${root}deno.json`, `${root}main.ts`];

/** The command and arguments that start framecat. */
export const FRAMECAT = Deno.env.has("FRAMECAT")
  ? [Deno.env.get("FRAMECAT")]
  : [Deno.execPath(), "run", "-q", ...program];

const jsonLines = (text) => text.split("\n").filter(Boolean).map((line) => JSON.parse(line));

function withRecords(result) {
  return {
    ...result,
    /** The lines of `-o json` or `-o value`. */
    get records() {
      return jsonLines(result.stdout);
    },
    get messages() {
      return this.records.filter(({ type }) => type === "message");
    },
    get problems() {
      return this.records.filter(({ type }) => type === "problem");
    },
  };
}

/** Runs framecat to its end: `{ code, stdout, bytes, stderr, records, messages, problems }`. */
export async function framecat(args, options) {
  return withRecords(await run(FRAMECAT[0], [...FRAMECAT.slice(1), ...args], options));
}

/** Gathers the lines of a stream, and lets a test wait for one. */
function collectLines(stream) {
  const lines = [];
  let changed = Promise.withResolvers();
  let ended = false;
  const done = (async () => {
    for await (const line of stream.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream())) {
      lines.push(line);
      changed.resolve();
      changed = Promise.withResolvers();
    }
    ended = true;
    changed.resolve();
  })();
  const text = () => lines.map((line) => line + "\n").join("");
  async function waitFor(pattern, times = 1) {
    for (;; await changed.promise) {
      const found = lines.map((line) => pattern.exec(line)).filter(Boolean);
      if (found.length >= times) return found[times - 1];
      if (ended) throw new Error(`The program ended without printing ${pattern}:\n${text()}`);
    }
  }
  return { done, text, waitFor };
}

/**
 * Starts a program in the background, for `await using`. It is killed after its `lifetime` in ms at the latest.
 * `stdout.waitFor(pattern, times)` and `stderr.waitFor` wait for lines; `stop()` is Ctrl-C; `result()` waits.
 */
export function start([command, ...args], { lifetime = 60_000, ...options } = {}) {
  const child = new Deno.Command(command, {
    args,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    ...options,
  }).spawn();
  const [stdout, stderr] = [collectLines(child.stdout), collectLines(child.stderr)];
  const kill = (signal) => {
    try {
      child.kill(signal);
    } catch { /* it has already ended */ }
  };
  const watchdog = setTimeout(() => kill("SIGKILL"), lifetime);
  async function result() {
    const [{ code }] = await Promise.all([child.status, stdout.done, stderr.done]);
    clearTimeout(watchdog);
    return withRecords({ code, stdout: stdout.text(), stderr: stderr.text() });
  }
  const stop = (signal = "SIGINT") => (kill(signal), result());
  return { child, stdout, stderr, result, stop, [Symbol.asyncDispose]: () => stop("SIGKILL") };
}

/** Starts a framecat command that binds, and waits until it has. The result also has `address` and `port`. */
export async function serve(args, options) {
  const server = start([...FRAMECAT, ...args], options);
  const [, address] = await server.stderr.waitFor(/^listening on (\S+)/);
  return { ...server, address, port: Number(address.split(":").at(-1)) };
}

/** Below the ports that a system gives to clients, any of which another test's connection could take at any moment. */
const [FIRST_PORT, PORT_COUNT] = [20_000, 7_000];

/** The ports go round in turn. Tests that run at the same time share the count, as the size of a file. */
function nextPort() {
  using counter = Deno.openSync(`${tmpdir()}/framecat-ports-${Deno.uid()}`, { create: true, write: true });
  counter.lockSync(true);
  const count = (counter.statSync().size + 1) % PORT_COUNT;
  counter.truncateSync(count);
  return FIRST_PORT + count;
}

/** A loopback port that is free for TCP and UDP, and that no other test is given. */
export function freePort() {
  const address = { hostname: "127.0.0.1", port: nextPort() };
  try {
    Deno.listen(address).close();
    Deno.listenDatagram({ ...address, transport: "udp" }).close();
    return address.port;
  } catch (error) {
    if (error instanceof Deno.errors.AddrInUse) return freePort();
    throw error;
  }
}
