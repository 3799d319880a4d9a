/** How a mock treats one client, by the protocol that it speaks. */

import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import type { Endpoint } from "../../io/net/endpoint.ts";
import type { TappedConnection } from "../../io/net/tap.ts";

/** What a responder is given. */
export interface MockClient {
  readonly endpoint: Endpoint;
  readonly tapped: TappedConnection;
  readonly pipeline: Pipeline;
  /** Aborted when the run stops, after which no entry is matched. */
  readonly signal: AbortSignal;
  /** The function that sends the first reply for an entry, if any. `conditional` leaves out a reply with no `--when`. */
  replyTo(entry: Entry, conditional?: boolean): (() => void) | undefined;
  /** Tells the user of a request that no `--when` matched. */
  unmatched(describe: () => string): void;
}

export interface Responder {
  /** Takes each of the client's entries. */
  respond(entry: Entry): void;
  /** Takes the client's bytes, before their entries come. */
  received?(bytes: Uint8Array): void;
}
