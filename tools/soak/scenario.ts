/** What a scenario is, and how it fails. */

import { pause } from "../../lib/core/waiting.ts";
import type { SoakRun, Variant } from "./run.ts";

export interface Scenario {
  /** The commands that it makes sense for, if not all. */
  only?: readonly Variant[];
  /** Whether it mostly waits, so that its commands can run side by side. */
  mostlyWaits?: boolean;
  /** Starts framecat and loads it. It throws if a check fails, and otherwise says what it saw. */
  run(soak: SoakRun): Promise<string>;
}

const TIMEOUT_MS = 20_000;

/** Fails the scenario with this message unless the condition is true. */
export function check(condition: boolean, failure: string): void {
  if (!condition) throw new Error(failure);
}

/** Polls a condition, and fails the scenario if it does not become true in time. */
export async function eventually(
  condition: () => boolean | Promise<boolean>,
  failure: () => string,
  timeoutMs = TIMEOUT_MS,
): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  while (!await condition()) {
    check(performance.now() < deadline, failure());
    await pause(50);
  }
}

/** Does a job for each number below `count`, with `concurrency` of them under way at a time. */
export async function repeat(
  count: number,
  concurrency: number,
  job: (n: number) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  await Promise.all(Array.from({ length: concurrency }, async () => {
    while (next < count) await job(next++);
  }));
}
