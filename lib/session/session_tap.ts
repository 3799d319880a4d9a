/** Joins sockets to a session. */

import { Tap, type TapOptions } from "../io/net/tap.ts";
import type { BaseSession } from "./base_session.ts";

/** A tap that records at once and pushes into the session's chain. The recording must be begun before its first event. */
export function tapFor(session: BaseSession, options: TapOptions = {}): Tap {
  const { chain, settings: { record } } = session;
  return new Tap(chain.sink, {
    keepsBytes: chain.decodes || record !== undefined,
    record: record && ((event) => session.recording!.add(event)),
    ...options,
  });
}
