/** A run may stop, on `--count` or `--expect`, while a slow peer is still taking what we sent. */

import { pause } from "../core/waiting.ts";
import type { Endpoint } from "../io/net/endpoint.ts";
import { say } from "../output/stdout.ts";
import { onInterrupt } from "./interrupt.ts";
import type { Session } from "./session.ts";

/** A peer that takes nothing for this long is given up on. */
const STALL_MS = 5000;
/** All the time that there is after Ctrl-C, the timeout or a failed expectation. */
const HURRIED_MS = 1000;
const POLL_MS = 10;

/** Makes the function that waits for endpoints to deliver what they were given, as long as that goes on. */
export function createDrain(session: Session): (endpoints: Iterable<Endpoint>) => Promise<void> {
  const deadline = performance.now() + (session.settings.timeout ?? Infinity);
  let interrupted = false;
  onInterrupt(() => interrupted = true);
  const isHurried = () =>
    interrupted || performance.now() >= deadline || session.checks.expectations?.done === false;

  return async (endpoints) => {
    const began = performance.now();
    let [waiting, progress, movedAt] = [[...endpoints], 0, began];
    while ((waiting = waiting.filter(({ sending }) => sending)).length > 0) {
      const delivered = waiting.reduce((sum, endpoint) => sum + endpoint.delivered, 0);
      if (delivered !== progress) [progress, movedAt] = [delivered, performance.now()];
      if (performance.now() >= (isHurried() ? began + HURRIED_MS : movedAt + STALL_MS)) {
        return say("closing before the peer has taken all that was sent");
      }
      await pause(POLL_MS);
    }
  };
}

/** Makes sure that what these endpoints were given to send leaves before the process ends. */
export function drainAtEnd(session: Session, endpoints: () => Iterable<Endpoint>): void {
  const drain = createDrain(session);
  session.defer(() => drain(endpoints()));
}
