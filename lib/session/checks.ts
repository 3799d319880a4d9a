/** `--count` and `--expect`: decides when a run has seen enough. */

import type { Entry } from "../engine/traffic/entries.ts";
import type { Expectations } from "./expect/expectations.ts";
import type { Role } from "./settings.ts";

export class Checks {
  /** The messages that have been seen. */
  messages = 0;
  readonly #role: Role;

  constructor(
    readonly count: number | undefined,
    readonly expectations: Expectations | undefined,
    role: Role,
  ) {
    this.#role = role;
  }

  /** Whether the run is waiting for something in particular. */
  get waiting(): boolean {
    return this.count !== undefined || this.expectations !== undefined;
  }

  /** Forgets what has been seen, for another attempt. */
  restart(): void {
    this.messages = 0;
    this.expectations?.restart();
  }

  /** Takes an entry that passed the filter, and says whether that was enough to end the run. */
  see(entry: Entry): boolean {
    // On a socket, this is our own hanging up at the end of the run, and says nothing of the peer.
    if (entry.type === "close" && entry.how === "unfinished" && !this.#role.offline) return false;
    this.expectations?.offer(entry);
    const isCounted = entry.type === "message" && ++this.messages === this.count;
    return (isCounted || this.expectations?.done === true) && !this.#role.compares;
  }
}
