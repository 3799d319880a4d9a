/** What one connection teaches the next to the same server. */

import { EMPTY } from "../../core/bytes.ts";
import type { StageContext } from "../../engine/stage/link.ts";
import type { Detection } from "../../engine/stage/message.ts";
import type { Plan } from "./plan.ts";
import { remembered } from "../trial_runner.ts";

/** How many directions of how many services are remembered. */
const SERVICES = 1024;

/** How many different findings are reported for each. Beyond that the traffic is too varied for them to help. */
const FINDINGS = 32;

/** What is known of one direction of one service. */
export class CachedDetection {
  /** The framing that held from the first byte of a connection. */
  plan: Plan | undefined;
  /** The bytes of earlier connections that were too short to decide on, one after another. */
  history: Uint8Array = EMPTY;
  /** How many connections in a row have ended undecided. */
  failures = 0;
  /** How many chances for a search there have been since one found a framing. */
  chances = 0;
  readonly #reported = new Set<string | undefined>();

  /** Reports a finding, unless an earlier connection had the same. */
  report(context: StageContext, detection: Detection, again = false): void {
    if ((!again && this.#reported.has(detection.as)) || this.#reported.size >= FINDINGS) return;
    this.#reported.add(detection.as);
    context.out.detected(detection);
  }
}

/** The lessons of one run. */
export class DetectionCache {
  readonly #cache = new Map<string, CachedDetection>();

  /** The lesson for what follows the stages `before`. Each plain file stands alone. */
  for(context: StageContext, before: readonly string[]): CachedDetection {
    if (context.direction === undefined) return new CachedDetection();
    const key = `${context.service} ${context.direction} ${before.join("|")}`;
    return remembered(this.#cache, key, () => new CachedDetection(), SERVICES);
  }
}
