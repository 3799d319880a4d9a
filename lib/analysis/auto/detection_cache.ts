/** What `auto` found for one connection, kept for the next to the same server. */

import { concat, EMPTY } from "../../core/bytes.ts";
import type { StageContext } from "../../engine/stage/context.ts";
import type { Detection } from "../../engine/stage/message.ts";
import { getOrCreate } from "../bounded_map.ts";
import type { Plan } from "./plan.ts";
import type { KnownProtocol } from "./protocol_index.ts";

/** How many directions of servers are remembered. */
const MAX_ENTRIES = 1024;

/** How many different detections are reported for each. Beyond that the traffic is too varied for them to help. */
const MAX_REPORTS = 32;

/** How much of earlier short connections is kept as evidence. */
const MAX_HISTORY_BYTES = 4096;
const MAX_HISTORY_CONNECTIONS = 64;

/** A connection of up to this size is short. Several short ones together may show a framing. */
export const SHORT_CONNECTION_BYTES = 1024;

/** After this many connections to one server have ended undecided, most short ones are not searched. */
const MAX_UNDECIDED_CONNECTIONS = 12;

/** Whether this is the first, second, fourth, eighth and so on. */
export function isPowerOfTwo(times: number): boolean {
  return (times & (times - 1)) === 0;
}

/** What is known of one direction of one server. */
export class CachedDetection {
  /** The protocol of the latest connection that had one. It is as much evidence for the next as a well-known port. */
  protocol: KnownProtocol | undefined;
  /** The framing that held from the first byte of a connection. */
  plan: Plan | undefined;
  /** The bytes, beside the length, that were dropped from the first frame and not shown. */
  constants: number[] | undefined;
  /** How many connections in a row have ended undecided. */
  undecidedConnections = 0;
  /** How many searches have been due since one found a framing. */
  fruitlessSearches = 0;
  /** The bytes of earlier connections that were too short to decide on, and their total. */
  #history: Uint8Array[] = [];
  #historyBytes = 0;
  readonly #reported = new Set<string | undefined>();

  /** Whether a short connection is worth a search. Once many have ended undecided, fewer and fewer are. */
  get isWorthSearching(): boolean {
    return this.undecidedConnections <= MAX_UNDECIDED_CONNECTIONS || isPowerOfTwo(this.undecidedConnections);
  }

  /** The bytes of earlier short connections, one after another, as evidence for the next search. */
  get history(): Uint8Array {
    return this.#historyBytes > 0 && this.isWorthSearching ? concat(this.#history) : EMPTY;
  }

  /** Notes a connection that ended undecided. A client may open one for each message. */
  addUndecided(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.undecidedConnections++;
    const isShort = bytes.length <= SHORT_CONNECTION_BYTES;
    this.#history.push(bytes);
    this.#historyBytes += bytes.length;
    const maxBytes = isShort ? MAX_HISTORY_BYTES : 0;
    while (this.#historyBytes > maxBytes || this.#history.length > MAX_HISTORY_CONNECTIONS) {
      this.#historyBytes -= this.#history.shift()!.length;
    }
  }

  /** Reports a detection, unless an earlier connection had the same. */
  report(context: StageContext, detection: Detection, again = false): void {
    if ((!again && this.#reported.has(detection.as)) || this.#reported.size >= MAX_REPORTS) return;
    this.#reported.add(detection.as);
    context.out.detected(detection);
  }
}

/** The cached detections of one run. */
export class DetectionCache {
  readonly #entries = new Map<string, CachedDetection>();

  /** The entry for what follows the stages `before`. Each plain file stands alone. */
  for({ connection, direction }: StageContext, before: readonly string[]): CachedDetection {
    if (direction === undefined) return new CachedDetection();
    const key = `${connection.service} ${direction} ${before.join("|")}`;
    return getOrCreate(this.#entries, key, () => new CachedDetection(), MAX_ENTRIES);
  }
}
