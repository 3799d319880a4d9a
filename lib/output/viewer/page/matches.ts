/** The items that pass the filter box, which is run by the code of `--where`. */

import type { ValueObject } from "../../../core/value.ts";
import type { Expression } from "../../../engine/expressions/expression.ts";
import { RecordSubject } from "../../../engine/expressions/fields.ts";
import { evaluate } from "../../../engine/expressions/tree.ts";
import type { Message } from "../../../engine/stage/message.ts";
import { toMessage } from "./content.ts";
import { type Item, positionOf, type Store } from "./store.ts";

/** The longest that filtering keeps the page from drawing. */
const SLICE_MS = 12;

/** An item as expressions see it. */
export class ItemSubject extends RecordSubject {
  constructor(readonly item: Item) {
    super(item.record as unknown as ValueObject, item.time);
  }

  protected override message(): Message | undefined {
    const { item } = this;
    return item.record.type === "message" ? toMessage(item, item.record) : undefined;
  }
}

/** The items of a store that pass a filter, tested a slice at a time. */
export class Matches {
  readonly items: Item[] = [];
  /** How many have left the front of `items`, because the store dropped them. */
  dropped = 0;
  /** The number of the first row that has not been tested. */
  #next = 0;

  /** Without `conn`, the items of all connections are tested. */
  constructor(readonly store: Store, readonly expression?: Expression, readonly conn?: number) {}

  /** Whether all of the store's items have been tested. */
  get isComplete(): boolean {
    return this.#next >= this.store.next;
  }

  /** Catches up with the store, or gets nearer if that would take long. */
  advance(): void {
    const { items, dropped, next } = this.store;
    this.dropped += this.items.splice(0, positionOf(this.items, dropped)).length;
    const deadline = performance.now() + SLICE_MS;
    for (this.#next = Math.max(this.#next, dropped); this.#next < next;) {
      const item = items[this.#next++ - dropped];
      if (this.#passes(item)) this.items.push(item);
      if (this.expression && this.#next % 16 === 0 && performance.now() > deadline) return;
    }
  }

  #passes(item: Item): boolean {
    const { expression, conn } = this;
    if (conn !== undefined && item.record.conn !== conn) return false;
    if (expression === undefined) return true;
    return (item.record.type === "message" || !expression.messagesOnly) &&
      evaluate(expression.tree, new ItemSubject(item));
  }
}
