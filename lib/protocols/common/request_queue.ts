/** For protocols whose answers carry no id, but come in the order of the requests. */

/** More than socket buffers can hold, so only a capture that lacks the answers has so many. */
const MAX_PENDING_REQUESTS = 65_536;

/** The requests that await their answers, oldest first. */
export class RequestQueue<Request> {
  #requests: (Request | undefined)[] = [];
  #first = 0;
  #overflowed = false;

  get size(): number {
    return this.#requests.length - this.#first;
  }

  /** The oldest, or with an index one after it. A negative index counts from the newest. */
  peek(index = 0): Request | undefined {
    const at = index < 0 ? this.#requests.length + index : this.#first + index;
    return at >= this.#first ? this.#requests[at] : undefined;
  }

  /** False means that it is not kept. Once one is dropped, no later answer could be paired rightly, so all are. */
  push(request: Request): boolean {
    if (this.size >= MAX_PENDING_REQUESTS) {
      this.clear();
      this.#overflowed = true;
    }
    if (!this.#overflowed) this.#requests.push(request);
    return !this.#overflowed;
  }

  /** Removes the oldest. */
  shift(): Request | undefined {
    if (this.size === 0) return undefined;
    const request = this.#requests[this.#first];
    this.#requests[this.#first++] = undefined;
    if (this.#first > 64 && this.#first > this.size) {
      this.#requests = this.#requests.slice(this.#first);
      this.#first = 0;
    }
    return request;
  }

  clear(): void {
    this.#requests = [];
    this.#first = 0;
  }
}
