/** `-- COMMAND...`: a program that runs beside us and never outlives us. */

import { SystemError, systemError } from "../../core/errors.ts";
import { pause } from "../../core/waiting.ts";
import { adoptOrphans } from "../../runtime/processes.ts";
import { processTree, sendSignal } from "./descendants.ts";
import { localProgram, programPath } from "./program_path.ts";
import { GRACE_SECONDS, startWatchdog } from "./watchdog.ts";

/** How a program ended. After a signal, `code` is 128 plus its number. */
export interface ExitStatus {
  code: number;
  signal: Deno.Signal | null;
}

/** A running program. */
export interface Child {
  readonly pid: number;
  /** Resolves when the program itself has ended, though what it started may run on. */
  readonly exited: Promise<ExitStatus>;
  /** Ends the program and its descendants with SIGTERM, and then any survivors with SIGKILL. Safe to call twice. */
  stop(): Promise<void>;
}

const POLL_MS = 15;
/** How long to wait for the end of the program's output, which a descendant may be holding open. */
const OUTPUT_WAIT_MS = 100;
const LINE_FEED = 0x0a;
const WINDOWS = Deno.build.os === "windows";

/** The programs and watchdogs that we have started, as opposed to those that we have adopted. */
const started = new Set<number>();

/** The error for a program that could not be started. */
export function startFailure(command: string, error: unknown): Error {
  if (!(error instanceof Deno.errors.NotFound)) return systemError(`start ${command}`, error);
  const local = localProgram(command);
  if (local) {
    return new SystemError(
      `Cannot start ${command}: it is not on the PATH; for the one here, write ${local}`,
    );
  }
  const advice = /\s/.test(command) ? "; no shell is used, so give its arguments as separate words" : "";
  return new SystemError(`Cannot start ${command}: no such program${advice}`);
}

/** Such as "redis-server exited with code 1". */
export function describeExit(command: string, { code, signal }: ExitStatus): string {
  return `${command} ${signal ? `was killed by ${signal}` : `exited with code ${code}`}`;
}

/** The program leads a new process group. It gets neither our stdin nor our stdout. */
function spawn([command, ...args]: readonly string[], env: Record<string, string>): Deno.ChildProcess {
  const streams = { stdin: "null", stdout: "piped", stderr: "inherit" } as const;
  return new Deno.Command(programPath(command), { args, env, ...streams, detached: !WINDOWS }).spawn();
}

async function killTree(leader: number): Promise<void> {
  const killAt = performance.now() + GRACE_SECONDS * 1000;
  let tree = processTree(leader, started);
  for (const id of tree) sendSignal(id, "SIGTERM");
  // A process that is stuck in the kernel, or is not ours to kill, must not hang us.
  while (tree.length > 0 && performance.now() < killAt + GRACE_SECONDS * 1000) {
    await pause(POLL_MS);
    tree = processTree(leader, started);
    if (performance.now() >= killAt) tree.forEach((id) => sendSignal(id, "SIGKILL"));
  }
}

/** Ends a program and its descendants at once, since Windows has no gentler signal to send them. */
export async function killWindowsTree(pid: number): Promise<void> {
  await new Deno.Command("taskkill", { args: ["/pid", String(pid), "/t", "/f"] }).output().catch(() => {});
  sendSignal(pid, "SIGKILL");
}

/** Starts a program without a shell, with `env` added to ours and its output on our stderr. */
export async function startChild(words: readonly string[], env: Record<string, string>): Promise<Child> {
  // A daemon leaves its process group and its parent. Adopting it lets `processTree` find it all the same.
  adoptOrphans();
  const watchdog = WINDOWS ? undefined : await startWatchdog();
  let child: Deno.ChildProcess;
  try {
    child = spawn(words, { ...env, ...watchdog?.environment });
  } catch (error) {
    await watchdog?.stop();
    throw startFailure(words[0], error);
  }
  const { pid } = child;
  watchdog?.guard(pid);
  const pids = watchdog ? [pid, watchdog.pid] : [pid];
  for (const each of pids) started.add(each);
  const copying = new AbortController();
  const copied = child.stdout.pipeTo(stderrSink(), { signal: copying.signal }).catch(() => {}).then(() =>
    copying.abort()
  );
  const lastOutput = () => pause(OUTPUT_WAIT_MS, copying.signal);

  async function stop(): Promise<void> {
    await (WINDOWS ? killWindowsTree(pid) : killTree(pid));
    await watchdog?.stop();
    for (const each of pids) started.delete(each);
    await lastOutput();
    copying.abort();
    await copied;
  }

  let stopped: Promise<void> | undefined;
  return {
    pid,
    exited: child.status.then(async ({ code, signal }) => (await lastOutput(), { code, signal })),
    stop: () => stopped ??= stop(),
  };
}

/**
 * Copies to stderr without piping to `Deno.stderr.writable`, which would lock it for everyone else. An unfinished
 * last line gets a line feed, so that our own next message starts a line.
 */
function stderrSink(): WritableStream<Uint8Array> {
  let last = LINE_FEED;
  return new WritableStream({
    async write(bytes) {
      last = bytes.at(-1) ?? last;
      for (let at = 0; at < bytes.length;) at += await Deno.stderr.write(bytes.subarray(at));
    },
    async close() {
      if (last !== LINE_FEED) await Deno.stderr.write(Uint8Array.of(LINE_FEED));
    },
  });
}
