import type { Exchange } from "../engine/stage/message.ts";
import type { AnsweredRequest, Entry, MessageEntry } from "../engine/traffic/entries.ts";

/** How many unanswered requests are remembered, over all connections. Beyond that, a connection forgets its oldest. */
export const MAX_UNANSWERED_REQUESTS = 65_536;

/** Only this much of a request's summary is kept, since a peer chooses its length. */
const MAX_SUMMARY_LENGTH = 256;

/** The unanswered requests of one connection. It seldom has more than one, so the latest is kept out of the map. */
class ConnectionRequests {
  #latestId: Exchange["id"] | undefined;
  #latest: AnsweredRequest | undefined;
  /** Oldest first. */
  #earlier: Map<Exchange["id"], AnsweredRequest> | undefined;

  get size(): number {
    return (this.#latest ? 1 : 0) + (this.#earlier?.size ?? 0);
  }

  /** A request of several messages, such as a gRPC stream, is known by its last. */
  add(id: Exchange["id"], request: AnsweredRequest): void {
    if (this.size > 0) this.take(id);
    if (this.#latest) (this.#earlier ??= new Map()).set(this.#latestId!, this.#latest);
    this.#latestId = id;
    this.#latest = request;
  }

  take(id: Exchange["id"]): AnsweredRequest | undefined {
    const request = id === this.#latestId ? this.#latest : this.#earlier?.get(id);
    if (id === this.#latestId) this.#latest = undefined;
    else this.#earlier?.delete(id);
    return request;
  }

  dropOldest(): void {
    for (const id of this.#earlier?.keys() ?? []) return void this.take(id);
  }
}

function requestOf({ index, time, message: { summary = "" } }: MessageEntry): AnsweredRequest {
  // A slice would keep all of the long string alive, so it is copied.
  if (summary.length > MAX_SUMMARY_LENGTH) summary = [...summary.slice(0, MAX_SUMMARY_LENGTH), "…"].join("");
  return { index, summary, time };
}

class Pairing {
  readonly #connections = new Map<number, ConnectionRequests>();
  #unanswered = 0;

  pair(entries: Entry[]): Entry[] {
    for (let i = 0; i < entries.length; i++) {
      const entry = entries[i];
      if (entry.type === "message" && entry.message.exchange) this.#see(entry, entry.message.exchange);
      else if (entry.type === "close") {
        this.#unanswered -= this.#connections.get(entry.conn.id)?.size ?? 0;
        this.#connections.delete(entry.conn.id);
      }
    }
    return entries;
  }

  #see(entry: MessageEntry, { role, id }: Exchange): void {
    let requests = this.#connections.get(entry.conn.id);
    if (requests === undefined) this.#connections.set(entry.conn.id, requests = new ConnectionRequests());
    this.#unanswered -= requests.size;
    if (role === "request") requests.add(id, requestOf(entry));
    else entry.request = requests.take(id);
    if (this.#unanswered + requests.size > MAX_UNANSWERED_REQUESTS) requests.dropOldest();
    this.#unanswered += requests.size;
  }
}

/**
 * Tells each answer which request it answers, which gives its record `request` and `latency`. If an answer's body is
 * cut into several messages, the first is told.
 *
 * @example
 * ```ts
 * import { PairStream, readCapture, RecordStream, TrafficDecodeStream } from "@framecat/framecat";
 *
 * const records = readCapture((await Deno.open("examples/orders.pcap")).readable)
 *   .pipeThrough(new TrafficDecodeStream())
 *   .pipeThrough(new PairStream())
 *   .pipeThrough(new RecordStream());
 *
 * for await (const batch of records) {
 *   for (const record of batch) {
 *     if (record.type === "message" && record.request) console.log(record.request.summary, record.latency);
 *   }
 * }
 * ```
 */
export class PairStream extends TransformStream<Entry[], Entry[]> {
  /** Entries are changed in place. */
  constructor() {
    const pairing = new Pairing();
    super({ transform: (entries, controller) => controller.enqueue(pairing.pair(entries)) });
  }
}
