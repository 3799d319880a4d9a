/** A binary min-heap. */
export class Heap<T> {
  readonly #items: T[] = [];
  readonly #isBefore: (a: T, b: T) => boolean;

  /** `isBefore` says whether one item must come out before another. */
  constructor(isBefore: (a: T, b: T) => boolean) {
    this.#isBefore = isBefore;
  }

  /** The item that comes out next. */
  get first(): T | undefined {
    return this.#items.length > 0 ? this.#items[0] : undefined;
  }

  push(item: T): void {
    const items = this.#items;
    let at = items.length;
    for (let parent; at > 0 && this.#isBefore(item, items[parent = at - 1 >> 1]); at = parent) {
      items[at] = items[parent];
    }
    items[at] = item;
  }

  /** Removes the first item. There must be one. */
  pop(): T {
    const items = this.#items;
    const [first, last] = [items[0], items.pop()!];
    if (items.length === 0) return first;
    let at = 0;
    for (let child; (child = 2 * at + 1) < items.length; at = child) {
      if (child + 1 < items.length && this.#isBefore(items[child + 1], items[child])) child++;
      if (this.#isBefore(last, items[child])) break;
      items[at] = items[child];
    }
    items[at] = last;
    return first;
  }
}
