/** First in, first out. An array's `shift` takes time in proportion to its length once it is long. */
export class Queue<T> {
  #items: T[] = [];
  #start = 0;

  get first(): T | undefined {
    return this.#items[this.#start];
  }

  set first(item: T) {
    this.#items[this.#start] = item;
  }

  *[Symbol.iterator](): Generator<T> {
    yield* this.#items.slice(this.#start);
  }

  push(item: T): void {
    this.#items.push(item);
  }

  shift(): T | undefined {
    const item = this.first;
    if (2 * ++this.#start >= this.#items.length) {
      this.#items = this.#items.slice(this.#start);
      this.#start = 0;
    }
    return item;
  }
}
