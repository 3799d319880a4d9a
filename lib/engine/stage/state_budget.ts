/** Bounds what protocols remember between messages, over all connections. */

import type { Limits } from "../../core/limits.ts";

/** State may take this part of `--max-buffered`, so that it leaves room for a message of the largest size. */
const STATE_SHARE = 1 / 4;

/** Once over its bound, state is cut to this part of it, so that the search for the largest is rare. */
const SHED_TO = 3 / 4;

/** Something that a protocol remembers and can do without, such as prepared statements or unanswered requests. */
export interface Store {
  /** About how much memory it takes. */
  readonly heldBytes: number;
  /** Forgets it all. It may be called between any two messages. */
  shed(): void;
}

/** The state of all connections. When there is too much, those that have the most lose theirs. */
export class StateBudget {
  heldBytes = 0;
  readonly accounts: Set<StateAccount> = new Set();
  readonly #maxBytes: number;

  constructor(limits: Limits) {
    this.#maxBytes = limits.buffered * STATE_SHARE;
  }

  /** Brings the total under its bound. */
  enforce(): void {
    if (this.heldBytes <= this.#maxBytes) return;
    for (const account of [...this.accounts].sort((a, b) => b.heldBytes - a.heldBytes)) {
      if (this.heldBytes <= this.#maxBytes * SHED_TO) return;
      account.shed();
    }
  }
}

/** Counts some stores of one connection against the budget. */
export class StateAccount {
  heldBytes = 0;
  #wasShed = false;

  constructor(readonly budget: StateBudget, readonly stores: readonly Store[]) {
    budget.accounts.add(this);
  }

  /** Counts the stores as they are now. False means that they have been shed since the last call. */
  update(): boolean {
    let bytes = 0;
    for (let i = 0; i < this.stores.length; i++) bytes += this.stores[i].heldBytes;
    this.#count(bytes);
    this.budget.enforce();
    const wasShed = this.#wasShed;
    this.#wasShed = false;
    return !wasShed;
  }

  shed(): void {
    for (const store of this.stores) store.shed();
    this.#count(0);
    this.#wasShed = true;
  }

  close(): void {
    this.#count(0);
    this.budget.accounts.delete(this);
  }

  #count(bytes: number): void {
    this.budget.heldBytes += bytes - this.heldBytes;
    this.heldBytes = bytes;
  }
}
