/** When to look at a sample, and when to stop waiting and show it. */

import { INTEGERS, readUint } from "../../core/integers.ts";
import { beginsBody } from "../layers/peel.ts";
import { type Held, type Moment, TRICKLE } from "./held.ts";

const KiB = 1024;

/** A sample is looked at when it reaches each of these sizes. The larger ones are for frames that are large too. */
export const SAMPLE_SIZES: readonly number[] = [64 * KiB, 256 * KiB, 1024 * KiB, 4096 * KiB];

/** Bytes that cannot be framed yet are shown after this long. */
export const PATIENCE_MS = 150;

/** While a message is evidently still arriving, the wait is repeated up to this many times. */
export const MAX_WAITS = 20;

/** With this many bytes in one wait, the sample will soon be full, so that is waited for. */
export const POURING = 512 * KiB;

/** Whether this is the first, second, fourth, eighth and so on. Trying only those keeps fruitless work small. */
export function isDueAgain(times: number): boolean {
  return (times & (times - 1)) === 0;
}

/** Short connections are remembered up to this size, since together they may show a framing. */
export const SHORT_CONNECTION = 1024;

/** Rations the searches of one sample, so that their total stays small however the bytes arrive. */
export class Ration {
  /** How many searches there have been, and the sample's size at the last, while bytes arrived and in silence. */
  readonly #spent = { arriving: { looks: 0, size: 0 }, silent: { looks: 0, size: 0 } };

  /** Whether a search may be made now. If so, it is counted. */
  allows(moment: Moment, { bytes, reads }: Held): boolean {
    if (moment === "full") this.#spent.arriving.size = bytes.length;
    if (moment === "full" || moment === "ended") return true;
    const spent = this.#spent[moment];
    const [eager, growth] = moment === "silent" ? [16, 1.25] : [6, 2];
    const isTrickle = moment === "arriving" && bytes.length - (reads.at(-2) ?? 0) <= TRICKLE;
    const isEager = spent.looks < eager && !isTrickle && bytes.length <= SAMPLE_SIZES[0];
    if (!isEager && bytes.length < Math.max(spent.size * growth, 32)) return false;
    spent.looks++;
    spent.size = bytes.length;
    return true;
  }
}

/** Whether the bytes that have not been shown are, by all appearances, only the beginning of a message. */
export function isArriving({ bytes, shown, reads }: Held): boolean {
  const unshown = bytes.subarray(shown);
  if (reads.length > 0 && bytes.length - (reads.at(-2) ?? 0) <= TRICKLE) return true;
  for (let at = 0; at <= Math.min(32, unshown.length); at++) {
    if (beginsBody(unshown.subarray(at))) return true;
  }
  return [INTEGERS.u32be, INTEGERS.u32le].some((format) => {
    const length = readUint(unshown, 0, format);
    return length > unshown.length && length < SAMPLE_SIZES.at(-1)!;
  });
}
