/** What a connection remembers by name, such as its prepared statements. */

import type { Store } from "../../engine/stage/state_budget.ts";

/** The memory of an entry beyond its own content, roughly. */
const ENTRY_BYTES = 128;

/** A map that drops its oldest entries when their sizes add up to more than a bound. */
export class BoundedMap<Key, Item> implements Store {
  readonly #entries = new Map<Key, { item: Item; bytes: number }>();
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  get heldBytes(): number {
    return this.#bytes;
  }

  get(key: Key): Item | undefined {
    return this.#entries.get(key)?.item;
  }

  /** `size` is the length of what the key and the item hold, in bytes. */
  set(key: Key, item: Item, size = 0): void {
    this.take(key);
    this.#entries.set(key, { item, bytes: size + ENTRY_BYTES });
    this.#bytes += size + ENTRY_BYTES;
    while (this.#bytes > this.#maxBytes) this.take(this.#entries.keys().next().value!);
  }

  /** Removes an entry, and gives its item. */
  take(key: Key): Item | undefined {
    const entry = this.#entries.get(key);
    if (entry === undefined) return undefined;
    this.#entries.delete(key);
    this.#bytes -= entry.bytes;
    return entry.item;
  }

  clear(): void {
    this.#entries.clear();
    this.#bytes = 0;
  }

  shed(): void {
    this.clear();
  }
}
