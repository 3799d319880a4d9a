/** Totals the exchanges of a run by their operation. */

import { type Entry, latencyOf, type MessageEntry } from "../../engine/traffic/entries.ts";
import { Distribution } from "./distribution.ts";

/** With more operations than this, half of them are merged into {@linkcode OTHER}. */
export const MAX_OPERATIONS = 4000;
export const OTHER = "(other)";
const SLOWEST_EXCHANGES = 10;

/** A request and its answer. */
export interface TimedExchange {
  /** The answer's. */
  time: number;
  conn: number;
  request: { index: number; summary: string };
  /** In seconds. */
  latency: number;
}

export interface Operation {
  name: string;
  errors: number;
  latencies: Distribution;
  slowest: TimedExchange;
}

const bySlowest = (a: Operation, b: Operation) => b.latencies.max - a.latencies.max;

export class Statistics {
  /** Slowest first. */
  readonly slowest: TimedExchange[] = [];
  unanswered = 0;
  readonly #operations = new Map<string, Operation>();

  /** The one with the slowest exchange comes first. */
  get operations(): Operation[] {
    return [...this.#operations.values()].sort(bySlowest);
  }

  add(entry: Entry): void {
    if (entry.type === "close") this.unanswered += entry.unanswered?.length ?? 0;
    else if (entry.type === "message" && entry.request?.time !== undefined) this.#addAnswer(entry);
  }

  #addAnswer(entry: MessageEntry): void {
    const { index, summary, operation: name = summary } = entry.request!;
    const latency = latencyOf(entry)!;
    const exchange = { time: entry.time!, conn: entry.conn.id, request: { index, summary }, latency };
    const operation = this.#operation(name, exchange);
    operation.latencies.add(latency);
    if (entry.message.error) operation.errors++;
    if (this.#operations.size > MAX_OPERATIONS) this.#mergeOthers();
    if (latency <= (this.slowest[SLOWEST_EXCHANGES - 1]?.latency ?? -Infinity)) return;
    this.slowest.push(exchange);
    this.slowest.sort((a, b) => b.latency - a.latency).splice(SLOWEST_EXCHANGES);
  }

  /** Finds or makes an operation, and tells it of an exchange that may be its slowest. */
  #operation(name: string, exchange: TimedExchange): Operation {
    let operation = this.#operations.get(name);
    if (operation === undefined) {
      this.#operations.set(
        name,
        operation = { name, errors: 0, latencies: new Distribution(), slowest: exchange },
      );
    }
    if (exchange.latency > operation.slowest.latency) operation.slowest = exchange;
    return operation;
  }

  /** Keeps the slowest quarter of the operations, and of the rest the most frequent. */
  #mergeOthers(): void {
    const quarter = MAX_OPERATIONS / 4;
    const faster = this.operations.filter(({ name }) => name !== OTHER).slice(quarter);
    const rare = faster.sort((a, b) => b.latencies.count - a.latencies.count).slice(quarter);
    for (const { name, errors, latencies, slowest } of rare) {
      const other = this.#operation(OTHER, slowest);
      other.errors += errors;
      other.latencies.merge(latencies);
      this.#operations.delete(name);
    }
  }
}
