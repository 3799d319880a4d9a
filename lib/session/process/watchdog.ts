/** A shell that ends a program if we die without having done so, as we do by SIGKILL. */

import { utf8 } from "../../core/bytes.ts";
import { groupsWithVariable } from "../../runtime/processes.ts";
import { sendSignal } from "./descendants.ts";

/** The time between SIGTERM and SIGKILL. */
export const GRACE_SECONDS = 2;

/** In the program's environment, it holds an id that no other run has. */
const ID_VARIABLE = "FRAMECAT_RUN";

/**
 * The shell reads an empty line, then the program's process group, and then waits for its stdin to close. If that
 * closes before the group has come, we died while starting the program, and the shell looks for it by its id. It looks
 * twice, since a process has no environment in the middle of an `exec`.
 */
function script(id: string): string {
  const search = `groups=$(${groupsWithVariable(ID_VARIABLE, id)})`;
  return `read _
    if read groups; then read _; else ${search}; [ "$groups" ] || { sleep 1; ${search}; }; fi
    for group in $groups; do kill -TERM -$group && sleep ${GRACE_SECONDS} && kill -KILL -$group & done`;
}

export interface Watchdog {
  readonly pid: number;
  /** What the program must have in its environment. */
  readonly environment: Record<string, string>;
  /** Names the process group to end. */
  guard(group: number): void;
  /** Ends the shell, which then ends nothing. */
  stop(): Promise<void>;
}

/** Starts the shell, which must come before its program. Undefined on a system that has none. */
export async function startWatchdog(): Promise<Watchdog | undefined> {
  const id = crypto.randomUUID();
  const streams = { stdin: "piped", stdout: "null", stderr: "null" } as const;
  try {
    const shell = new Deno.Command("/bin/sh", { args: ["-c", script(id)], ...streams, detached: true })
      .spawn();
    shell.unref();
    const input = shell.stdin.getWriter();
    // The first write to a stream is slow. Only Linux has the search, so elsewhere the next write must be quick.
    await input.write(utf8("\n"));
    return {
      pid: shell.pid,
      environment: { [ID_VARIABLE]: id },
      guard: (group) => void input.write(utf8(`${group}\n`)).catch(() => {}),
      async stop() {
        shell.ref();
        sendSignal(shell.pid, "SIGKILL");
        await shell.status;
        await input.close().catch(() => {});
      },
    };
  } catch {
    return undefined;
  }
}
