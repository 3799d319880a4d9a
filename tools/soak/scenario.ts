/** What a scenario is, and how it fails. */

import { pause } from "../../lib/core/waiting.ts";
import type { Trial, Variant } from "./trial.ts";

export interface Scenario {
  /** The commands that it makes sense for, if not all. */
  only?: readonly Variant[];
  /** Starts framecat and loads it. It throws if a check fails, and otherwise says what it saw. */
  run(trial: Trial): Promise<string>;
}

const PATIENCE_MS = 20_000;

/** Fails the scenario unless something holds. */
export function check(holds: boolean, otherwise: string): void {
  if (!holds) throw new Error(otherwise);
}

/** Fails the scenario unless something comes to hold. */
export async function eventually(
  holds: () => boolean | Promise<boolean>,
  otherwise: () => string,
): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!await holds()) {
    check(performance.now() < deadline, otherwise());
    await pause(50);
  }
}

/** Does a job for each number below `count`, with `width` of them under way at a time. */
export async function repeat(
  count: number,
  width: number,
  job: (n: number) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  await Promise.all(Array.from({ length: width }, async () => {
    while (next < count) await job(next++);
  }));
}
