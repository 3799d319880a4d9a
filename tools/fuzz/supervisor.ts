/** Runs cases in another process, so that a hang or runaway memory is caught and the run goes on. */

import { TextLineStream } from "@std/streams/text-line-stream";
import { formatDuration, formatSize } from "../../lib/core/units.ts";

/** Which cases to run. */
export interface FuzzOptions {
  /** The names of the targets; empty for all. */
  targets: string[];
  seed: number;
  cases: number;
  /** In milliseconds. */
  time?: number;
}

/** One case. It depends only on its target, its seed and the sample files. */
export interface FuzzCase {
  target: string;
  seed: number;
}

/** An outcome that is not allowed. */
export interface FuzzFinding extends FuzzCase {
  what: string;
}

/** The script that runs the cases, and the limits on its process. */
export interface RunnerSettings {
  /** The time allowed for one case. */
  timeoutMs: number;
  /** The limit on resident memory. */
  maxBytes: number;
  script: URL;
}

const DEFAULT_SETTINGS: RunnerSettings = {
  timeoutMs: 30_000,
  maxBytes: 2 ** 30,
  script: new URL("runner.ts", import.meta.url),
};
const CONFIG = new URL("../../deno.json", import.meta.url).pathname;
const POLL_MS = 100;

/** Only Linux reports this. Elsewhere it is 0, and only the cap on the heap applies. */
function residentBytes(pid: number): number {
  try {
    return Number(/^VmRSS:\s*(\d+)/m.exec(Deno.readTextFileSync(`/proc/${pid}/status`))?.[1] ?? 0) * 1024;
  } catch {
    return 0;
  }
}

/** The runner has no network and writes only in its folder, whatever a mutated address or path may say. */
function startRunner(
  run: FuzzOptions,
  folder: string,
  { maxBytes, script }: RunnerSettings,
): Deno.ChildProcess {
  const permissions = ["--no-prompt", "--allow-read", "--allow-env", `--allow-write=${folder}`];
  const heap = `--v8-flags=--max-old-space-size=${maxBytes / 2 ** 20}`;
  const job = [folder, run.seed, run.cases, run.time ?? Infinity, ...run.targets].map(String);
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "-q", `--config=${CONFIG}`, ...permissions, heap, script.href, ...job],
    stdin: "null",
    stdout: "piped",
  }).spawn();
}

/** Watches one runner until it exits. The runner prints each case before running it, and any finding after. */
async function supervise(
  runner: Deno.ChildProcess,
  settings: RunnerSettings,
  report: (finding: FuzzFinding) => void,
) {
  let current: FuzzCase | undefined;
  let since = performance.now();
  let killReason: string | undefined;
  const watchdog = setInterval(() => {
    if (killReason !== undefined) return;
    if (residentBytes(runner.pid) > settings.maxBytes) {
      killReason = `Memory grew past ${formatSize(settings.maxBytes)}`;
    } else if (current && performance.now() - since > settings.timeoutMs) {
      killReason = `No end after ${formatDuration(settings.timeoutMs)}`;
    } else return;
    runner.kill("SIGKILL");
  }, POLL_MS);

  let begun = 0;
  for await (
    const line of runner.stdout.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream())
  ) {
    const update: FuzzCase | FuzzFinding = line.startsWith("{")
      ? JSON.parse(line)
      : { ...current, what: `Stray output: ${line}` };
    if ("what" in update) report(update);
    else [current, since, begun] = [update, performance.now(), begun + 1];
  }
  clearInterval(watchdog);
  const { success, code, signal } = await runner.status;
  if (!success) {
    if (current === undefined) throw new Error("The fuzzer failed before its first case");
    report({ ...current, what: killReason ?? `The process died with ${signal ?? `exit code ${code}`}` });
  }
  return { begun, finished: success };
}

/** Runs the cases, reports each finding, and says how many ran. */
export async function fuzz(
  run: FuzzOptions,
  report: (finding: FuzzFinding) => void,
  settings = DEFAULT_SETTINGS,
): Promise<number> {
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
      const { begun, finished } = await supervise(startRunner(rest, folder, settings), settings, report);
      done += begun;
      if (finished) break;
    }
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
  return done;
}
