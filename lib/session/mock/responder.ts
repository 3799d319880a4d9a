/** How a mock treats one client, by the protocol that it speaks. */

import type { ValueObject } from "../../core/value.ts";
import type { Expression } from "../../engine/expressions/expression.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import type { Endpoint } from "../../io/net/endpoint.ts";
import type { TappedConnection } from "../../io/net/tap.ts";

/** One `--reply`. Without a condition it answers every message. */
export interface Reply {
  when?: Expression;
  message: Uint8Array;
  header?: ValueObject;
}

/** What a responder is given. */
export interface MockClient {
  readonly endpoint: Endpoint;
  readonly tapped: TappedConnection;
  readonly pipeline: Pipeline;
  /** Aborted when the run stops, after which no entry is matched. */
  readonly signal: AbortSignal;
  /** The function that sends the first reply for an entry, if any. `conditional` leaves out a reply with no `--when`. */
  replyTo(entry: Entry, conditional?: boolean): (() => void) | undefined;
  /** That reply itself, for a responder that sends it in its own way. */
  findReply(entry: Entry): Reply | undefined;
  /** Tells the user of a request that no `--when` matched. */
  unmatched(describe: () => string): void;
}

export interface Responder {
  /** Takes each of the client's entries. */
  respond(entry: Entry): void;
  /** Takes the client's bytes, before their entries come. */
  received?(bytes: Uint8Array): void;
}

/** What a protocol's responder exports. */
export interface ResponderModule {
  createResponder(client: MockClient): Responder;
  /** Throws a UsageError for a reply that cannot be sent. Without this, the pipeline must be able to encode it. */
  checkReply?(pipeline: Pipeline, reply: Reply): void;
}
