/**
 * `deno run` raises the soft limit on descriptors to the hard one, but the runtime of `deno compile` does not. A
 * release would be left with 1,024, or 256 on macOS.
 */

import { openLibc } from "./libc.ts";

const SYMBOLS = {
  getrlimit: { parameters: ["i32", "buffer"], result: "i32" },
  setrlimit: { parameters: ["i32", "buffer"], result: "i32" },
} as const;

const RLIMIT_NOFILE = Deno.build.os === "darwin" ? 8 : 7;
/** The hard limit may be "unlimited", which is not a value that the soft one can take. */
const MAX_DESCRIPTORS = 2n ** 20n;

let limit: number | undefined;

function raise(): number {
  const libc = openLibc(SYMBOLS, ["linux", "darwin"]);
  const limits = new BigUint64Array(2);
  if (libc?.getrlimit(RLIMIT_NOFILE, limits) !== 0) return Infinity;
  const [soft, hard] = limits;
  // macOS has a further maximum of its own, and refuses anything above it.
  for (let wanted = hard < MAX_DESCRIPTORS ? hard : MAX_DESCRIPTORS; wanted > soft; wanted /= 2n) {
    if (libc.setrlimit(RLIMIT_NOFILE, BigUint64Array.of(wanted, hard)) === 0) return Number(wanted);
  }
  return Number(soft);
}

/** Raises the limit, once, and gives how many descriptors may be open. Infinity where that cannot be read. */
export function raiseDescriptorLimit(): number {
  return limit ??= raise();
}

/** False only if opening two more files fails for lack of descriptors. */
export function hasTwoFreeDescriptors(): boolean {
  try {
    using _first = Deno.openSync("/dev/null");
    using _second = Deno.openSync("/dev/null");
    return true;
  } catch (error) {
    return !/too many open files/i.test(String(error));
  }
}
