/** Finds and signals everything that a child has started. */

import { openLibc } from "../../runtime/libc.ts";

const PR_SET_CHILD_SUBREAPER = 36;
const WNOHANG = 1;
const CALLS = {
  prctl: { parameters: ["i32", "usize", "usize", "usize", "usize"], result: "i32" },
  waitpid: { parameters: ["i32", "pointer", "i32"], result: "i32" },
} as const;

let libc: Deno.DynamicLibrary<typeof CALLS>["symbols"] | undefined;

interface Process {
  pid: number;
  parent: number;
  session: number;
  zombie: boolean;
}

/**
 * A daemon leaves its process group and its parent. On Linux this makes us its new parent, in place of init,
 * so that {@linkcode familyOf} can still find it.
 */
export function adoptOrphans(): void {
  libc ??= openLibc(CALLS);
  libc?.prctl(PR_SET_CHILD_SUBREAPER, 1n, 0n, 0n, 0n);
}

function readProcess(pid: string): Process[] {
  try {
    const stat = Deno.readTextFileSync(`/proc/${pid}/stat`);
    const [state, parent, , session] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return [{ pid: Number(pid), parent: Number(parent), session: Number(session), zombie: state === "Z" }];
  } catch {
    return []; // it has just ended
  }
}

/** Empty where there is no /proc to read. */
function listProcesses(): Process[] {
  try {
    return [...Deno.readDirSync("/proc")].flatMap(({ name }) => /^\d+$/.test(name) ? readProcess(name) : []);
  } catch {
    return [];
  }
}

/** Sends a signal to a process, or to a group by its negated id, and says whether any received it. */
export function signal(id: number, name: Deno.Signal): boolean {
  try {
    Deno.kill(id, name);
    return true;
  } catch {
    return false;
  }
}

/**
 * The ids to signal to reach the living family of `leader`, which began a session of its own: each process where
 * they can be listed, and otherwise the group. `ours` are the processes that we started ourselves.
 */
export function familyOf(leader: number, ours: ReadonlySet<number>): number[] {
  const all = listProcesses();
  const self = all.find(({ pid }) => pid === Deno.pid);
  // SIGCONT does no harm here, and tells whether the group has members.
  if (self === undefined) return signal(-leader, "SIGCONT") ? [-leader] : [];
  const adopted = ({ parent, session }: Process) =>
    parent === self.pid && session !== self.session && !ours.has(session);
  const family = new Set(all.filter((process) => process.session === leader || adopted(process)));
  for (const { pid } of family) {
    for (const process of all) if (process.parent === pid) family.add(process);
  }
  // Deno collects the leader. The others would stay as zombies in a container whose first process collects none.
  for (const { pid, zombie } of family) if (zombie && pid !== leader) libc?.waitpid(pid, null, WNOHANG);
  return [...family].filter(({ zombie }) => !zombie).map(({ pid }) => pid);
}
