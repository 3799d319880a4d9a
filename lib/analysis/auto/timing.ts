/** How much is sampled, and how long bytes wait for a framing before they are shown without one. */

import { INTEGERS, readUint } from "../../core/integers.ts";
import type { TraitTable } from "../trait_table.ts";
import type { SampleBuffer } from "./sample_buffer.ts";

const KiB = 1024;

/** A sample is searched when it reaches each of these sizes. The larger ones are for frames that are large too. */
export const SAMPLE_SIZES: readonly number[] = [64 * KiB, 256 * KiB, 1024 * KiB, 4096 * KiB];

/** Bytes that cannot be framed yet are shown after this long. */
export const WAIT_MS = 150;

/** While a message is evidently still arriving, the wait is repeated up to this many times. */
export const MAX_WAITS = 20;

/** With this many bytes in one wait, the sample will soon be full, so that is waited for. */
export const BULK_BYTES = 512 * KiB;

/** Whether the bytes that have not been shown are, by all appearances, only the beginning of a message. */
export function isPartialMessage(traits: TraitTable, buffer: SampleBuffer): boolean {
  if (buffer.endsWithTinyRead) return true;
  const unshown = buffer.bytes.subarray(buffer.shown);
  for (let at = 0; at <= Math.min(32, unshown.length); at++) {
    if (traits.beginsBody(unshown.subarray(at))) return true;
  }
  return [INTEGERS.u32be, INTEGERS.u32le].some((format) => {
    const length = readUint(unshown, 0, format);
    return length > unshown.length && length < SAMPLE_SIZES.at(-1)!;
  });
}
