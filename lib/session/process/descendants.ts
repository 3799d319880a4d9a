/** Finds and signals everything that a child has started. */

import { listProcesses, type ProcessInfo, reap } from "../../runtime/processes.ts";

/** Sends a signal to a process, or to a group by its negated id, and says whether any received it. */
export function sendSignal(id: number, name: Deno.Signal): boolean {
  try {
    Deno.kill(id, name);
    return true;
  } catch {
    return false;
  }
}

/**
 * The ids to signal to reach a session leader and its living descendants: each pid where processes can be listed, and
 * otherwise the negated id of the group. `started` has the processes that we started, as opposed to adopted.
 */
export function processTree(leader: number, started: ReadonlySet<number>): number[] {
  const all = listProcesses();
  const self = all.find(({ pid }) => pid === Deno.pid);
  // SIGCONT does no harm here, and tells whether the group has members.
  if (self === undefined) return sendSignal(-leader, "SIGCONT") ? [-leader] : [];
  const isAdopted = ({ parent, session }: ProcessInfo) =>
    parent === self.pid && session !== self.session && !started.has(session);
  const tree = new Set(all.filter((process) => process.session === leader || isAdopted(process)));
  for (const { pid } of tree) {
    for (const process of all) if (process.parent === pid) tree.add(process);
  }
  // Deno reaps the leader. The others would stay as zombies in a container whose first process reaps none.
  for (const { pid, zombie } of tree) if (zombie && pid !== leader) reap(pid);
  return [...tree].filter(({ zombie }) => !zombie).map(({ pid }) => pid);
}
