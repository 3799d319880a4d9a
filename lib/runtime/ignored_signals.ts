/** Whether the process was started with a signal ignored. Deno does not say, and a listener would undo it. */

import { openLibc } from "./libc.ts";

const SYMBOLS = { sigaction: { parameters: ["i32", "pointer", "buffer"], result: "i32" } } as const;
const SIGHUP = 1;
const SIG_IGN = 1n;
/** More than `struct sigaction` takes on any system. Its first field is the handler. */
const ACTION_WORDS = 32;

/** Linux lists the ignored signals as bits, which is ten times quicker to ask than the C library. */
function ignoredSignalBits(): bigint | undefined {
  try {
    return BigInt(`0x${/^SigIgn:\s*(\w+)/m.exec(Deno.readTextFileSync("/proc/self/status"))![1]}`);
  } catch {
    return undefined;
  }
}

/** True under `nohup`. It must be asked before a listener is added. */
export function ignoresHangUp(): boolean {
  const bits = ignoredSignalBits();
  if (bits !== undefined) return (bits >> BigInt(SIGHUP - 1) & 1n) === 1n;
  const action = new BigUint64Array(ACTION_WORDS);
  openLibc(SYMBOLS, ["linux", "darwin"])?.sigaction(SIGHUP, null, action);
  return action[0] === SIG_IGN;
}
