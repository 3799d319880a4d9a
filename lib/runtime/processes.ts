/** Lists, adopts and reaps processes that Deno did not start. This needs Linux's /proc and its C library. */

import { openLibc } from "./libc.ts";

const PR_SET_CHILD_SUBREAPER = 36;
const WNOHANG = 1;
const SYMBOLS = {
  prctl: { parameters: ["i32", "usize", "usize", "usize", "usize"], result: "i32" },
  waitpid: { parameters: ["i32", "pointer", "i32"], result: "i32" },
} as const;

let libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;

/** A row of the kernel's process table. */
export interface ProcessInfo {
  pid: number;
  parent: number;
  session: number;
  zombie: boolean;
}

/** Makes this process, in place of init, the new parent of any descendant whose own parent exits. */
export function adoptOrphans(): void {
  libc ??= openLibc(SYMBOLS);
  libc?.prctl(PR_SET_CHILD_SUBREAPER, 1n, 0n, 0n, 0n);
}

/** Removes an adopted process that has exited from the process table. Deno reaps only those that it started. */
export function reap(pid: number): void {
  libc?.waitpid(pid, null, WNOHANG);
}

function readProcess(pid: string): ProcessInfo[] {
  try {
    const stat = Deno.readTextFileSync(`/proc/${pid}/stat`);
    // These fields follow the program's name, which is in parentheses and may itself contain any character.
    const [state, parent, , session] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return [{ pid: Number(pid), parent: Number(parent), session: Number(session), zombie: state === "Z" }];
  } catch {
    return []; // the process has just exited
  }
}

/** Every process. Empty where there is no /proc, or where Deno's permissions forbid reading it. */
export function listProcesses(): ProcessInfo[] {
  try {
    return [...Deno.readDirSync("/proc")].flatMap(({ name }) => /^\d+$/.test(name) ? readProcess(name) : []);
  } catch {
    return [];
  }
}

/**
 * A shell command that prints the process group of each process whose environment has this variable; nothing where
 * there is no /proc. The name and the value must need no quoting.
 */
export function groupsWithVariable(name: string, value: string): string {
  // After the program's name come its state, its parent and its group.
  return `for file in $(grep -lsF ${name}=${value} /proc/[0-9]*/environ); do ` +
    `sed -n 's/.*) . [0-9]* \\([0-9]*\\) .*/\\1/p' \${file%environ}stat; done`;
}
