/** What a row of the benchmark is, and how its programs are run. */

import { TextLineStream } from "@std/streams/text-line-stream";

/** One run of one program. */
export interface Measurement {
  /** Seconds; for a row that measures loss, the share that was kept. */
  score: number;
  /** Peak resident memory, in bytes. */
  memory: number;
}

/** Runs once, and throws if the work was not done. */
export type Runner = () => Promise<Measurement>;

/** A row, set up. */
export interface Comparison {
  ours: Runner;
  peer: Runner;
  /** The peer that the goal is measured against, if it differs. */
  goalPeer?: Runner;
  /** Our run for the goal, if it differs. */
  oursForGoal?: Runner;
  /** Throws if the outputs of the last runs disagree. */
  compare?(): Promise<void>;
}

export interface Row {
  work: string;
  peer: string;
  /** `speed` is the peer's time over ours, and `time` is ours over the peer's. `kept` and `delay` are our own worst. */
  measure: "speed" | "time" | "kept" | "delay";
  must: number;
  goal: number;
  /** Says how the goal's comparison differs. */
  goalNote?: string;
  /** Multiplies the number of runs, for a row that is too short to time well. */
  repeats?: number;
  /** A file from outside the repository, without which the row is left out. */
  needs?: string;
  /** Runs in a scratch folder. What it adds to `cleanup` is disposed of after the row. */
  setUp(cleanup: AsyncDisposableStack): Promise<Comparison>;
}

export const FRAMECAT: string = new URL("../../dist/framecat", import.meta.url).pathname;

/** The path of a file beside this one. */
export function tool(name: string): string {
  return new URL(name, import.meta.url).pathname;
}

/** Runs a shell command that must succeed, and gives its output. */
export async function shell(script: string, ...args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command("sh", { args: ["-c", script, "sh", ...args] })
    .output();
  const decoder = new TextDecoder();
  if (!success) throw new Error(`${script} ${args.join(" ")} failed: ${decoder.decode(stderr)}`);
  return decoder.decode(stdout);
}

/**
 * Times a whole program, whose output goes to a file. Later runs write over the first, since on a virtual machine new
 * pages for a file can cost ten times as much from one run to the next.
 */
export function timed(output: string, ...words: string[]): Runner {
  return async () => {
    const began = performance.now();
    await shell('out=$1; shift; exec /usr/bin/time -o memory -f %M "$@" 1<>"$out"', output, ...words);
    return {
      score: (performance.now() - began) / 1000,
      memory: Number(await Deno.readTextFile("memory")) * 1024,
    };
  };
}

/** A program that listens. */
export interface Server extends AsyncDisposable {
  pid: number;
  /** Empty if it watches an interface. */
  port: string;
  /** Its peak resident memory so far. */
  memory(): number;
}

/** Starts a program, and waits for the line of its stderr that says where it listens. Its stdout goes to a file. */
export async function server(output: string, ...words: string[]): Promise<Server> {
  const args = ["-c", 'out=$1; shift; exec "$@" >"$out"', "sh", output, ...words];
  const child = new Deno.Command("sh", { args, stdin: "null", stderr: "piped" }).spawn();
  const lines = child.stderr.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream());
  const { promise: port, resolve, reject } = Promise.withResolvers<string>();
  const read = lines.pipeTo(
    new WritableStream({
      write: (line) =>
        void line.replace(/listening on (?:.*:(\d+)$)?/, (_, found = "") => (resolve(found), "")),
      close: () => reject(new Error(`${words[0]} ended without listening`)),
    }),
  );
  // socat ends with its connection, so its peak has to be read while it runs.
  let peak = 0;
  function memory(): number {
    try {
      peak = Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${child.pid}/status`))![1]) * 1024;
    } catch { /* it has ended */ }
    return peak;
  }
  const sampler = setInterval(memory, 200);
  return {
    pid: child.pid,
    port: await port,
    memory,
    async [Symbol.asyncDispose]() {
      clearInterval(sampler);
      await child[Symbol.asyncDispose]();
      await read;
    },
  };
}

/** Throws unless two outputs agree. */
export function assertSame(what: string, ours: unknown, theirs: unknown): void {
  if (JSON.stringify(ours) !== JSON.stringify(theirs)) throw new Error(`The outputs disagree on ${what}`);
}
