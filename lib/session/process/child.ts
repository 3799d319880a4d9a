/** `-- COMMAND...`: a program that runs beside us and never outlives us. */

import { SystemError, systemError } from "../../core/errors.ts";
import { pause } from "../../core/waiting.ts";
import { adoptOrphans, familyOf, signal } from "./family.ts";

/** How a program ended. After a signal, `code` is 128 plus its number. */
export interface Exit {
  code: number;
  signal: Deno.Signal | null;
}

/** A running program. */
export interface Child {
  readonly pid: number;
  /** Resolves when the program itself has ended, though what it started may run on. */
  readonly exited: Promise<Exit>;
  /** Ends it and all its descendants: SIGTERM, and SIGKILL for those that stay. It may be called twice. */
  stop(): Promise<void>;
}

const GRACE_SECONDS = 2;
const POLL_MS = 15;
/** How long to wait for the end of a program's output, which a descendant may be holding open. */
const OUTPUT_MS = 100;
const LINE_FEED = 0x0a;
const WINDOWS = Deno.build.os === "windows";

/** The programs and guards that we have started, as opposed to those that we have adopted. */
const started = new Set<number>();

function spawn([command, ...args]: readonly string[], env: Record<string, string>): Deno.ChildProcess {
  try {
    // Detached, it leads a new process group. A pipeline's stdin and stdout stay ours.
    const options = {
      args,
      env,
      stdin: "null",
      stdout: "piped",
      stderr: "inherit",
      detached: !WINDOWS,
    } as const;
    return new Deno.Command(command, options).spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw systemError(`start ${command}`, error);
    const advice = /\s/.test(command) ? "; no shell is used, so give its arguments as separate words" : "";
    throw new SystemError(`Cannot start ${command}: no such program${advice}`);
  }
}

/** Starts a shell that ends a group once its stdin closes, which happens even if we die by SIGKILL. */
function startGuard(group: number): Deno.ChildProcess | undefined {
  const script = `read _; kill -TERM -${group} && sleep ${GRACE_SECONDS} && kill -KILL -${group}`;
  try {
    const streams = { stdin: "piped", stdout: "null", stderr: "null" } as const;
    const guard = new Deno.Command("/bin/sh", { args: ["-c", script], ...streams, detached: true }).spawn();
    guard.unref();
    started.add(guard.pid);
    return guard;
  } catch {
    return undefined; // a system without a shell still has stop()
  }
}

async function dismiss(guard: Deno.ChildProcess): Promise<void> {
  guard.ref();
  signal(guard.pid, "SIGKILL");
  await guard.status;
  await guard.stdin.close().catch(() => {});
  started.delete(guard.pid);
}

async function endFamily(leader: number): Promise<void> {
  const killAt = performance.now() + GRACE_SECONDS * 1000;
  let family = familyOf(leader, started);
  for (const id of family) signal(id, "SIGTERM");
  // A process that is stuck in the kernel, or is not ours to kill, must not hang us.
  while (family.length > 0 && performance.now() < killAt + GRACE_SECONDS * 1000) {
    await pause(POLL_MS);
    family = familyOf(leader, started);
    if (performance.now() >= killAt) family.forEach((id) => signal(id, "SIGKILL"));
  }
}

async function endWindowsTree(pid: number): Promise<void> {
  await new Deno.Command("taskkill", { args: ["/pid", String(pid), "/t", "/f"] }).output().catch(() => {});
  signal(pid, "SIGKILL");
}

/** Starts a program without a shell, with `env` added to ours and its output on our stderr. */
export function startChild(words: readonly string[], env: Record<string, string>): Child {
  adoptOrphans();
  const child = spawn(words, env);
  const { pid } = child;
  started.add(pid);
  const guard = WINDOWS ? undefined : startGuard(pid);
  const copying = new AbortController();
  const copied = child.stdout.pipeTo(stderrSink(), { signal: copying.signal }).catch(() => {}).then(() =>
    copying.abort()
  );
  const lastOutput = () => pause(OUTPUT_MS, copying.signal);

  async function stop(): Promise<void> {
    await (WINDOWS ? endWindowsTree(pid) : endFamily(pid));
    if (guard) await dismiss(guard);
    started.delete(pid);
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

/** `Deno.stderr.writable` would be locked for everyone else. The last line is ended, so that ours begin their own. */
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
