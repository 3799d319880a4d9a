/**
 * Limits the searches of short samples over a whole run. Every connection begins with one, so a capture of a port scan
 * would otherwise be searched once for each port. A sample that is not searched now still is when it has grown.
 */

import type { StageContext } from "../../engine/stage/context.ts";
import { getOrCreate } from "../bounded_map.ts";
import { MIXED_LAYERS } from "../layers/layer_detector.ts";
import type { Plan } from "./plan.ts";

/** A token bucket, with a token for each search. It refills by the traffic's own clock, so results are repeatable. */
const CAPACITY_TOKENS = 96;
const REFILL_TOKENS_PER_SECOND = 0.25;

/** After this many short samples in a row on one port have shown nothing by a pause, later ones wait for more bytes. */
const MAX_FAILURES = 6;

const MAX_RECENT_PLANS = 8;

/** Servers on one port mostly speak one protocol. */
function portKey({ connection, direction }: StageContext): string {
  return `${connection.serverPort ?? connection.service} ${direction}`;
}

export class ShortSearches {
  /** What the latest searches found, newest first. A sample that gets no token may still fit one of these exactly. */
  recentPlans: readonly Plan[] = [];
  #tokens = CAPACITY_TOKENS;
  /** The time of the last refill, in microseconds. */
  #refilledAt: number | undefined;
  readonly #failures = new Map<string, { count: number }>();

  /** Whether the run can afford no more of these searches for now. */
  isExhausted({ scheduler: { latest: { time } } }: StageContext): boolean {
    const seconds = time === undefined ? 0 : Math.max(time - (this.#refilledAt ?? time), 0) / 1e6;
    this.#refilledAt = time;
    this.#tokens = Math.min(this.#tokens + seconds * REFILL_TOKENS_PER_SECOND, CAPACITY_TOKENS);
    return this.#tokens < 1;
  }

  /** Whether short samples on this port have lately shown nothing. */
  keepFailing(context: StageContext): boolean {
    return (this.#failures.get(portKey(context))?.count ?? 0) >= MAX_FAILURES;
  }

  spendToken(): void {
    this.#tokens--;
  }

  noteFailure(context: StageContext): void {
    getOrCreate(this.#failures, portKey(context), () => ({ count: 0 })).count++;
  }

  noteSuccess(context: StageContext): void {
    this.#failures.delete(portKey(context));
  }

  /** Keeps a plan for other servers. Their messages may have other layers, so those are found for each. */
  remember(plan: Plan): void {
    const evidence = "the first read fits the framing of another server";
    const others = this.recentPlans.filter(({ framer }) => framer !== plan.framer);
    const lent: Plan = { ...plan, layers: MIXED_LAYERS, isTentative: true, evidence };
    this.recentPlans = [lent, ...others].slice(0, MAX_RECENT_PLANS);
  }
}
