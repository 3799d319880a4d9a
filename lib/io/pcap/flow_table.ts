/** Finds a packet's flow without making a string or an object. */

import type { Direction } from "../../engine/stage/context.ts";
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

/** Flows in the order of their last use. A flow is in one list at a time. */
export class FlowList {
  #newest: Flow | undefined;
  oldest: Flow | undefined;
  size = 0;

  append(flow: Flow): void {
    flow.older = this.#newest;
    if (this.#newest === undefined) this.oldest = flow;
    else this.#newest.newer = flow;
    this.#newest = flow;
    this.size++;
  }

  remove(flow: Flow): void {
    const { older, newer } = flow;
    if (older === undefined) this.oldest = newer;
    else older.newer = newer;
    if (newer === undefined) this.#newest = older;
    else newer.older = older;
    flow.older = flow.newer = undefined;
    this.size--;
  }

  /** Makes a flow of this list the most recently used. */
  touch(flow: Flow): void {
    if (flow === this.#newest) return;
    this.remove(flow);
    this.append(flow);
  }

  /** Oldest first. The flow that was given last may be removed meanwhile. */
  *[Symbol.iterator](): Generator<Flow> {
    for (let flow = this.oldest, newer; flow !== undefined; flow = newer) {
      newer = flow.newer;
      yield flow;
    }
  }
}

/** Flows by their endpoints and their tunnels. */
export class FlowTable {
  /** Which way the segment goes in the flow that was last found. Comparing the endpoints again would be slow. */
  foundDirection: Direction = "c2s";
  /** Each bucket has its newest flow first. */
  readonly #byHash = new Map<number, Flow>();

  /** The flow of a segment: the one in the same tunnel, or else the oldest of those that it fits best. */
  find(segment: Segment, hash: number): Flow | undefined {
    let best: Flow | undefined;
    let bestAffinity = 1;
    for (let flow = this.#byHash.get(hash); flow !== undefined; flow = flow.nextInBucket) {
      const dir = flow.directionOf(segment);
      if (dir === undefined) continue;
      const sameTunnel = flow.tunnelOf(dir) === segment.tunnel;
      const affinity = sameTunnel ? bestAffinity : flow.affinity(segment, dir);
      if (affinity < bestAffinity) continue;
      this.foundDirection = dir;
      if (sameTunnel) return flow;
      best = flow;
      bestAffinity = affinity;
    }
    return best;
  }

  add(flow: Flow): void {
    flow.nextInBucket = this.#byHash.get(flow.hash);
    this.#byHash.set(flow.hash, flow);
  }

  remove(flow: Flow): void {
    let before = this.#byHash.get(flow.hash)!;
    if (before !== flow) {
      while (before.nextInBucket !== flow) before = before.nextInBucket!;
      before.nextInBucket = flow.nextInBucket;
    } else if (flow.nextInBucket !== undefined) this.#byHash.set(flow.hash, flow.nextInBucket);
    else this.#byHash.delete(flow.hash);
  }
}
