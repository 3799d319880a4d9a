/** Finds a packet's flow without making a string or an object. */

import type { Flow } from "./flow.ts";
import { ENDPOINT_WORDS, type Segment } from "./packet.ts";

/** Unknown to peers, so that they cannot choose endpoints that collide. */
const SEED = Math.random() * 2 ** 32 | 0;

function hashEndpoint(words: Int32Array, at: number): number {
  let hash = SEED;
  for (let i = at; i < at + ENDPOINT_WORDS; i++) {
    hash = Math.imul(hash ^ words[i], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** The same for both directions, and small enough for V8 to keep unboxed. Its lowest bit is the protocol's. */
export function hashOf({ endpoints, protocol }: Segment): number {
  return (hashEndpoint(endpoints, 0) + hashEndpoint(endpoints, ENDPOINT_WORDS)) & 0x3ffffffe | protocol & 1;
}

/** Flows by their endpoints, and in the order of their last use. */
export class FlowTable {
  readonly #byHash = new Map<number, Flow>();
  #newest: Flow | undefined;
  oldest: Flow | undefined;
  size = 0;

  /** The flow of a segment, which becomes the most recently used. */
  find(segment: Segment, hash: number): Flow | undefined {
    let flow = this.#byHash.get(hash);
    while (flow !== undefined && flow.directionOf(segment) === undefined) flow = flow.nextInBucket;
    if (flow !== undefined && flow !== this.#newest) {
      this.#unlink(flow);
      this.#append(flow);
    }
    return flow;
  }

  add(flow: Flow): void {
    flow.nextInBucket = this.#byHash.get(flow.hash);
    this.#byHash.set(flow.hash, flow);
    this.#append(flow);
    this.size++;
  }

  remove(flow: Flow): void {
    let before = this.#byHash.get(flow.hash)!;
    if (before !== flow) {
      while (before.nextInBucket !== flow) before = before.nextInBucket!;
      before.nextInBucket = flow.nextInBucket;
    } else if (flow.nextInBucket !== undefined) this.#byHash.set(flow.hash, flow.nextInBucket);
    else this.#byHash.delete(flow.hash);
    this.#unlink(flow);
    this.size--;
  }

  /** All the flows, in the order of opening. */
  list(): Flow[] {
    const flows = [];
    for (let flow = this.oldest; flow !== undefined; flow = flow.newer) flows.push(flow);
    return flows.sort((a, b) => a.conn.id - b.conn.id);
  }

  #append(flow: Flow): void {
    flow.older = this.#newest;
    if (this.#newest === undefined) this.oldest = flow;
    else this.#newest.newer = flow;
    this.#newest = flow;
  }

  #unlink(flow: Flow): void {
    const { older, newer } = flow;
    if (older === undefined) this.oldest = newer;
    else older.newer = newer;
    if (newer === undefined) this.#newest = older;
    else newer.older = older;
    flow.older = flow.newer = undefined;
  }
}
