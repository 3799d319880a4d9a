/** The rows that the page has, with their connections, and each answer joined to its request. */

import type { Direction } from "../../../engine/stage/context.ts";
import type { Ending, TlsInfo, Transport } from "../../../engine/traffic/events.ts";
import type { Report, Row, Update } from "../updates.ts";

/** A row in the page. */
export interface Item extends Row {
  /** Its number in the run. */
  id: number;
  request?: Item;
  answer?: Item;
  /** Set on a request whose connection closed first. */
  isUnanswered?: boolean;
}

/** What the kept rows say of a connection. */
export class Conversation {
  transport: Transport | undefined;
  client: string | undefined;
  server: string | undefined;
  file: string | undefined;
  tls: TlsInfo | undefined;
  how: Ending | undefined;
  /** Problems, and answers that report a failure. */
  errors = 0;
  /** The largest latency, in seconds. */
  slowest: number | undefined;
  /** By their `index`. */
  readonly messages: Record<Direction, Map<number, Item>> = { c2s: new Map(), s2c: new Map() };
  readonly #protocols = new Set<string>();
  #layers = "";

  constructor(readonly id: number, { record: { transport, from, to, dir, file } }: Item) {
    [this.client, this.server] = dir === "s2c" ? [to, from] : [from, to];
    this.transport = transport;
    this.file = file;
  }

  /** The names of its protocols, or else the stages that its messages passed. */
  get protocol(): string {
    return [...this.#protocols].join(", ") || this.#layers;
  }

  get messageCount(): number {
    return this.messages.c2s.size + this.messages.s2c.size;
  }

  add(item: Item): void {
    const { record } = item;
    if (isFailure(item)) this.errors++;
    if (record.type === "open" || record.type === "tls") this.tls = record.tls;
    if (record.type === "close") {
      this.how = record.how;
      for (const { index } of record.unanswered ?? []) {
        const request = this.messages.c2s.get(index);
        if (request && !request.answer) request.isUnanswered = true;
      }
    }
    if (record.type !== "message") return;
    this.messages[record.dir!].set(record.index, item);
    if (item.protocol) this.#protocols.add(item.protocol);
    else this.#layers ||= record.layers.join(" | ");
    if (record.latency !== undefined) this.slowest = Math.max(this.slowest ?? 0, record.latency);
    item.request = record.request &&
      this.messages[record.dir === "s2c" ? "c2s" : "s2c"].get(record.request.index);
    if (item.request) item.request.answer = item;
  }
}

/** Whether an item is a problem, or an answer that reports a failure. */
export function isFailure({ record }: Item): boolean {
  return record.type === "problem" || (record.type === "message" && record.error !== undefined);
}

/** An answer's latency, in seconds. */
export function latencyOf({ record }: Item): number | undefined {
  return record.type === "message" ? record.latency : undefined;
}

/** Where an item is among items in order, or else where the next one is. */
export function positionOf(items: readonly { id: number }[], id: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].id < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** `lost` means that framecat went away, or that the file was cut short, before the final update. */
export type Status = "loading" | "live" | "ended" | "lost";

export class Store {
  /** Those from number `dropped` on. */
  items: Item[] = [];
  dropped = 0;
  /** The rows that framecat has had, which may be more than the page has fetched. */
  total = 0;
  status: Status = "loading";
  report: Report | undefined;
  stages: Update["stages"] = {};
  readonly conversations = new Map<number, Conversation>();
  /** The same, in order. */
  conversationList: Conversation[] = [];
  /** The pictures of each direction of each connection, by {@linkcode streamOf}. */
  readonly pictures = new Map<string, Item[]>();
  totals = { messages: 0, failures: 0, slowest: 0 };
  /** Called after each change. */
  onChange = (): void => {};

  /** The number of the first row that the page lacks. */
  get next(): number {
    return this.dropped + this.items.length;
  }

  apply({ dropped, total, from, stages, rows, final }: Update): void {
    if (dropped > this.dropped) this.#dropBefore(dropped);
    rows.forEach((row, i) => this.#add(Object.assign(row, { id: from + i })));
    this.total = total;
    this.stages = stages;
    this.change(final ? { status: "ended", report: final } : this.next === total ? { status: "live" } : {});
  }

  change(fields: Partial<Pick<Store, "status" | "report">>): void {
    Object.assign(this, fields);
    this.onChange();
  }

  #dropBefore(id: number): void {
    const kept = this.items.slice(id - this.dropped);
    this.dropped = id;
    this.items = [];
    this.conversations.clear();
    this.conversationList = [];
    this.pictures.clear();
    this.totals = { messages: 0, failures: 0, slowest: 0 };
    for (const item of kept) this.#add(item);
  }

  #add(item: Item): void {
    const { totals } = this;
    const { conn, type } = item.record;
    this.items.push(item);
    if (type === "message") totals.messages++;
    if (isFailure(item)) totals.failures++;
    totals.slowest = Math.max(totals.slowest, latencyOf(item) ?? 0);
    if (item.picture) {
      const stream = streamOf(item);
      if (!this.pictures.has(stream)) this.pictures.set(stream, []);
      this.pictures.get(stream)!.push(item);
    }
    if (conn === undefined) return;
    if (!this.conversations.has(conn)) {
      this.conversationList.push(new Conversation(conn, item));
      this.conversations.set(conn, this.conversationList.at(-1)!);
    }
    this.conversations.get(conn)!.add(item);
  }
}

/** Names an item's connection and direction, such as `#1 c→s`. */
export function streamOf({ record: { conn, dir } }: Item): string {
  return `#${conn} ${dir === "s2c" ? "c←s" : "c→s"}`;
}
