/** On Linux a nice value belongs to a thread, and the threads that it starts inherit it. Elsewhere it is the process's. */

import { openLibc } from "./libc.ts";

const SYMBOLS = {
  nice: { parameters: ["i32"], result: "i32" },
  setpriority: { parameters: ["i32", "u32", "i32"], result: "i32" },
} as const;

const PRIO_PROCESS = 0;
const THREADS = "/proc/self/task";

function isV8Thread(id: string): boolean {
  try {
    return Deno.readTextFileSync(`${THREADS}/${id}/comm`).startsWith("V8 ");
  } catch {
    return false; // it has ended
  }
}

/** The threads on which V8 optimises code and collects garbage, for the whole process. None are found without /proc. */
function v8Threads(): number[] {
  try {
    return Array.from(Deno.readDirSync(THREADS), ({ name }) => name).filter(isV8Thread).map(Number);
  } catch {
    return [];
  }
}

/**
 * Gives the calling thread a smaller share of a busy processor. V8's background threads get the same, since they keep a
 * core busy while they optimise that thread's code. On other systems than Linux it does nothing.
 */
export function lowerThreadPriority(niceness: number): void {
  const libc = openLibc(SYMBOLS);
  if (libc === undefined) return;
  const value = libc.nice(niceness);
  // For a failure it gives -1, which must not raise the priority of the others.
  if (value === -1) return;
  for (const id of v8Threads()) libc.setpriority(PRIO_PROCESS, id, value);
}
