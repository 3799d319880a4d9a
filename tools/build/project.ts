/** Shared by all the build tasks. The tasks run in the project's root, so paths are relative to it. */

import config from "../../deno.json" with { type: "json" };

/** The version of framecat. */
export const VERSION: string = config.version;

/** The module of a bundle that a Worker runs. */
export const WORKER_ENTRY = "worker.mjs";

/**
 * The Deno flags of a built framecat. The permissions are those of deno.json: files (read, write), sockets (net),
 * NO_COLOR and the like (env), `-- COMMAND` (run), socket options and sniffing (ffi), and interfaces (sys).
 *
 * `import` is never used. But Deno opens a serial device, /dev/stdin or /proc only for a program that has every
 * permission, unrestricted; so it is granted, and the last two flags leave nothing remote to import.
 */
export const RUNTIME_FLAGS: readonly string[] = [
  ...Object.keys(config.permissions.default).map((name) => `--allow-${name}`),
  ...config.unstable.map((name) => `--unstable-${name}`),
  // The same V8 flags as `deno task start`. By default V8 lets garbage grow to twice what is live, ends a
  // collection only when the event loop is idle, and keeps the pages that it has freed; a busy relay then passes its bounds.
  // Buffers are freed during a collection, since on a busy machine another thread would do it several large messages late.
  // With --no-lazy, V8's code cache holds every function and not only each module's top level, which saves 10 ms a start.
  // Without source positions in that cache, V8 parses every function on the stack again for the first error: 40 ms.
  // By default V8 optimises so early that a short run pays for code that it ends before using.
  // With pretenuring, one burst that `auto` holds back has all later messages made in the old generation.
  // The young generation is small, since the main thread and the Worker each have one, and it starts at its full size,
  // which spares a short run its collections.
  `--v8-flags=${/--v8-flags=(\S+)/.exec(config.tasks.start)![1]}`,
  "--no-prompt",
  "--no-config",
  "--no-lock",
  "--no-remote",
  "--no-npm",
];

/** A step of a build failed, for a reason that the message gives. */
export class BuildError extends Error {}

/** Runs a program and returns its stdout. If it fails, throws a BuildError that holds its stderr. */
export async function run(command: string, args: readonly string[], cwd?: string): Promise<Uint8Array> {
  const env = { NO_COLOR: "1", RUST_BACKTRACE: "0" };
  const { success, stdout, stderr } = await new Deno.Command(command, { args: [...args], cwd, env }).output();
  if (success) return stdout;
  throw new BuildError(`${command} ${args[0]} failed:\n${new TextDecoder().decode(stderr).trim()}`);
}

/** Runs the Deno executable that is running this script. */
export function deno(...args: string[]): Promise<Uint8Array> {
  return run(Deno.execPath(), args);
}

/** SHA-256, in hex. */
export async function sha256(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
}

/** Runs a task with a scratch folder under dist/, and turns a BuildError into a message and exit code 1. */
export async function task(name: string, work: (scratch: string) => Promise<void>): Promise<void> {
  await Deno.mkdir("dist", { recursive: true });
  const scratch = await Deno.makeTempDir({ dir: "dist", prefix: `${name}-` });
  try {
    await work(scratch);
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    console.error(`${name}: ${error.message}`);
    Deno.exitCode = 1;
  } finally {
    await Deno.remove(scratch, { recursive: true });
  }
}
