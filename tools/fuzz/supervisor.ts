/** Runs cases in another process, so that a hang or runaway memory is caught and the run goes on. */

import { TextLineStream } from "@std/streams/text-line-stream";
import { formatDuration, formatSize } from "../../lib/core/units.ts";

/** Which cases to run. */
export interface Run {
  /** All of them, if none is named. */
  targets: string[];
  seed: number;
  cases: number;
  /** In milliseconds. */
  time?: number;
}

/** A case. It depends on nothing but these two, and on the sample files. */
export interface Case {
  target: string;
  seed: number;
}

/** An outcome that is not allowed. */
export interface Finding extends Case {
  what: string;
}

/** What the process that runs the cases may use, and which it is. */
export interface Guard {
  /** For one case, in milliseconds. */
  patience: number;
  /** Resident bytes. */
  memory: number;
  script: URL;
}

const GUARD: Guard = { patience: 30_000, memory: 2 ** 30, script: new URL("runner.ts", import.meta.url) };
const CONFIG = new URL("../../deno.json", import.meta.url).pathname;
const LOOK_EVERY_MS = 100;

/** Only Linux tells this. Elsewhere the cap on the heap has to do. */
function residentBytes(pid: number): number {
  try {
    return Number(/^VmRSS:\s*(\d+)/m.exec(Deno.readTextFileSync(`/proc/${pid}/status`))?.[1] ?? 0) * 1024;
  } catch {
    return 0;
  }
}

/** The runner has no network and writes only in its folder, whatever a mutated address or path may say. */
function startRunner(run: Run, folder: string, { memory, script }: Guard): Deno.ChildProcess {
  const permissions = ["--no-prompt", "--allow-read", "--allow-env", `--allow-write=${folder}`];
  const heap = `--v8-flags=--max-old-space-size=${memory / 2 ** 20}`;
  const job = [folder, run.seed, run.cases, run.time ?? Infinity, ...run.targets].map(String);
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "-q", `--config=${CONFIG}`, ...permissions, heap, script.href, ...job],
    stdin: "null",
    stdout: "piped",
  }).spawn();
}

/** Follows one runner to its end. It prints each case before running it, and any finding after. */
async function follow(runner: Deno.ChildProcess, guard: Guard, report: (finding: Finding) => void) {
  let current: Case | undefined;
  let since = performance.now();
  let verdict: string | undefined;
  const watchdog = setInterval(() => {
    if (verdict !== undefined) return;
    if (residentBytes(runner.pid) > guard.memory) verdict = `Memory grew past ${formatSize(guard.memory)}`;
    else if (current && performance.now() - since > guard.patience) {
      verdict = `No end after ${formatDuration(guard.patience)}`;
    } else return;
    runner.kill("SIGKILL");
  }, LOOK_EVERY_MS);

  let begun = 0;
  for await (
    const line of runner.stdout.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream())
  ) {
    const said: Case | Finding = line.startsWith("{")
      ? JSON.parse(line)
      : { ...current, what: `Stray output: ${line}` };
    if ("what" in said) report(said);
    else [current, since, begun] = [said, performance.now(), begun + 1];
  }
  clearInterval(watchdog);
  const { success, code, signal } = await runner.status;
  if (!success) {
    if (current === undefined) throw new Error("The fuzzer failed before its first case");
    report({ ...current, what: verdict ?? `The process died with ${signal ?? `exit code ${code}`}` });
  }
  return { begun, finished: success };
}

/** Runs the cases, reports each finding, and says how many ran. */
export async function fuzz(run: Run, report: (finding: Finding) => void, guard = GUARD): Promise<number> {
  const folder = Deno.makeTempDirSync({ prefix: "framecat-fuzz-" });
  const deadline = performance.now() + (run.time ?? Infinity);
  let done = 0;
  try {
    while (done < run.cases && performance.now() < deadline) {
      const rest = {
        ...run,
        seed: run.seed + done,
        cases: run.cases - done,
        time: deadline - performance.now(),
      };
      const { begun, finished } = await follow(startRunner(rest, folder, guard), guard, report);
      done += begun;
      if (finished) break;
    }
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
  return done;
}
