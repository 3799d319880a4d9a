import type { Exchange } from "../engine/stage/message.ts";
import type { AnsweredRequest, Entry, MessageEntry } from "../engine/traffic/entries.ts";

/** How many unanswered requests are remembered, over all connections. Beyond that, a connection forgets its oldest. */
export const MAX_UNANSWERED_REQUESTS = 65_536;

/** Only this much of a request's summary is kept, since a peer chooses its length. */
const MAX_SUMMARY_LENGTH = 256;

/** The requests that await their answers. */
class UnansweredRequests {
  readonly #byConnection = new Map<number, Map<Exchange["id"], AnsweredRequest>>();
  #count = 0;

  /** A request of several messages, such as a gRPC stream, is known by its last. */
  add({ conn, index, time, message: { summary = "" } }: MessageEntry, id: Exchange["id"]): void {
    let requests = this.#byConnection.get(conn.id);
    if (requests === undefined) this.#byConnection.set(conn.id, requests = new Map());
    // A slice would keep all of the long string alive, so it is copied.
    if (summary.length > MAX_SUMMARY_LENGTH) {
      summary = [...summary.slice(0, MAX_SUMMARY_LENGTH), "…"].join("");
    }
    const { size } = requests;
    this.#count += requests.set(id, { index, summary, time }).size - size;
    if (this.#count > MAX_UNANSWERED_REQUESTS && size > 0) this.take(conn.id, requests.keys().next().value!);
  }

  take(connection: number, id: Exchange["id"]): AnsweredRequest | undefined {
    const requests = this.#byConnection.get(connection);
    const request = requests?.get(id);
    if (requests?.delete(id)) this.#count--;
    return request;
  }

  forget(connection: number): void {
    this.#count -= this.#byConnection.get(connection)?.size ?? 0;
    this.#byConnection.delete(connection);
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
    const unanswered = new UnansweredRequests();
    super({
      transform(entries, controller) {
        for (const entry of entries) {
          if (entry.type === "close") unanswered.forget(entry.conn.id);
          if (entry.type !== "message" || entry.message.exchange === undefined) continue;
          const { role, id } = entry.message.exchange;
          if (role === "request") unanswered.add(entry, id);
          else entry.request = unanswered.take(entry.conn.id, id);
        }
        controller.enqueue(entries);
      },
    });
  }
}
