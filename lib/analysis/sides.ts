/**
 * Where a capture missed the start of a connection, who the server is has been guessed from the ports. This step, from
 * events to events, puts a wrong guess right.
 */

import { withTimeout } from "../core/waiting.ts";
import { hasGuessedSides, type TrafficEvent, type TrafficSource } from "../engine/traffic/events.ts";
import type { SideCorrector } from "./side_corrector.ts";

function opensWithGuess(event: TrafficEvent): boolean {
  return event.kind === "open" && hasGuessedSides(event.conn);
}

/**
 * The events of a capture, with the sides that the protocols show. The corrector is made at the first guess, so a run
 * without one need not load them. A `live` source can fall silent.
 */
export async function* correctSides(
  source: TrafficSource,
  createCorrector: () => SideCorrector | Promise<SideCorrector>,
  live: boolean,
): AsyncGenerator<TrafficEvent[]> {
  let corrector: SideCorrector | undefined;
  const batches = source[Symbol.asyncIterator]();
  let next: Promise<IteratorResult<TrafficEvent[]>> | undefined;
  try {
    for (;;) {
      next ??= batches.next();
      const waitMs = live ? corrector?.waitLeftMs : undefined;
      const result = await (waitMs === undefined ? next : withTimeout(Math.max(waitMs, 0), next));
      if (result) next = undefined;
      if (result?.done) break;
      let events = result?.value ?? [];
      if (corrector === undefined && events.some(opensWithGuess)) {
        corrector = await createCorrector();
      }
      if (corrector) events = live ? corrector.add(events).concat(corrector.expire()) : corrector.add(events);
      if (events.length > 0) yield events;
    }
  } catch (error) {
    yield* heldBy(corrector);
    throw error;
  } finally {
    // Ending the source would wait for a read that is under way, which a silent pipe never answers.
    if (next === undefined) await batches.return?.();
  }
  yield* heldBy(corrector);
}

/** One batch or none, since an empty batch would be taken for a checkpoint. */
function heldBy(corrector: SideCorrector | undefined): TrafficEvent[][] {
  const events = corrector?.finish() ?? [];
  return events.length > 0 ? [events] : [];
}
