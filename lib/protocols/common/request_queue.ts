/** For protocols whose answers carry no id, but come in the order of the requests. */

import type { Store } from "../../engine/stage/state_budget.ts";

/** More than socket buffers can hold, so only a capture that lacks the answers has so many. */
const MAX_PENDING_REQUESTS = 65_536;

/** The memory of a request beyond what it refers to, roughly. */
const REQUEST_BYTES = 96;

/** The requests that await their answers, oldest first. */
export class RequestQueue<Request> implements Store {
  #requests: (Request | undefined)[] = [];
  /** The memory of each, and of all. */
  #sizes: number[] = [];
  #bytes = 0;
  #first = 0;
  #overflowed = false;

  get size(): number {
    return this.#requests.length - this.#first;
  }

  get heldBytes(): number {
    return this.#bytes;
  }

  /** The oldest, or with an index one after it. A negative index counts from the newest. */
  peek(index = 0): Request | undefined {
    const at = index < 0 ? this.#requests.length + index : this.#first + index;
    return at >= this.#first ? this.#requests[at] : undefined;
  }

  /** `size` is the length of what the request alone keeps alive, in bytes. False means that it is not kept. */
  push(request: Request, size = 0): boolean {
    if (this.size >= MAX_PENDING_REQUESTS) this.shed();
    if (this.#overflowed) return false;
    this.#requests.push(request);
    this.#sizes.push(size + REQUEST_BYTES);
    this.#bytes += size + REQUEST_BYTES;
    return true;
  }

  /** Removes the oldest. */
  shift(): Request | undefined {
    if (this.size === 0) return undefined;
    const request = this.#requests[this.#first];
    this.#bytes -= this.#sizes[this.#first];
    this.#requests[this.#first++] = undefined;
    if (this.#first > 64 && this.#first > this.size) {
      this.#requests = this.#requests.slice(this.#first);
      this.#sizes = this.#sizes.slice(this.#first);
      this.#first = 0;
    }
    return request;
  }

  clear(): void {
    this.#requests = [];
    this.#sizes = [];
    this.#first = this.#bytes = 0;
  }

  /** Once a request is dropped, no later answer could be paired rightly, so no later request is kept. */
  shed(): void {
    this.#overflowed ||= this.size > 0;
    this.clear();
  }
}
