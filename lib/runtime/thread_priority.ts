/** On Linux a nice value belongs to a thread, and the threads that it starts inherit it. Elsewhere it is the process's. */

import { openLibc } from "./libc.ts";

const SYMBOLS = { nice: { parameters: ["i32"], result: "i32" } } as const;

/** Gives the calling thread a smaller share of a busy processor. On other systems than Linux it does nothing. */
export function lowerThreadPriority(niceness: number): void {
  openLibc(SYMBOLS)?.nice(niceness);
}
