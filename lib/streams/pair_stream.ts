import type { Exchange } from "../engine/stage/message.ts";
import { kindOf, previewOf, shorten } from "../engine/traffic/describe.ts";
import type {
  AnsweredRequest,
  CloseEntry,
  Entry,
  MessageEntry,
  ProblemEntry,
} from "../engine/traffic/entries.ts";
import type { Connection } from "../engine/traffic/events.ts";
import { protocolOf } from "./protocol_layers.ts";
import { Turns } from "./turn_taking.ts";

/** Settings for pairing. */
export interface PairOptions {
  /** Whether to name each request's operation, by which statistics are grouped. Without it, its summary serves. */
  operations?: boolean;
}

/** How many unanswered requests are remembered, over all connections. Beyond that, a connection forgets its oldest. */
export const MAX_UNANSWERED_REQUESTS = 65_536;

/** Only this much of a request's summary is kept, since a peer chooses its length. */
const MAX_SUMMARY_LENGTH = 256;
const MAX_OPERATION_LENGTH = 1024;
/** A request of an unknown protocol has this much of its content for a summary. */
const PREVIEW_LENGTH = 80;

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

  /** Oldest first. */
  all(): AnsweredRequest[] {
    return [...this.#earlier?.values() ?? []].concat(this.#latest ?? []);
  }

  dropOldest(): void {
    for (const id of this.#earlier?.keys() ?? []) return void this.take(id);
  }
}

/** What is known of one connection. */
interface ConnectionState {
  id: number;
  requests: ConnectionRequests;
  turns: Turns;
  /** When some of the server's bytes were last lost or did not decode. They may have answered any earlier request. */
  lostAt: number;
}

class Pairing {
  readonly #connections = new Map<number, ConnectionState>();
  /** Most entries belong to the same connection as the one before. */
  #current: ConnectionState | undefined;
  /** Those that keep a message of the present batch. */
  readonly #keeping: Turns[] = [];
  #unanswered = 0;

  constructor(readonly options: PairOptions) {}

  pair(entries: Entry[]): Entry[] {
    for (let i = 0; i < entries.length; i++) {
      const entry = entries[i];
      if (entry.type === "message") this.#message(entry);
      else if (entry.type === "problem") this.#problem(entry);
      else if (entry.type === "close") this.#close(entry);
    }
    for (const turns of this.#keeping.splice(0)) turns.release();
    return entries;
  }

  readonly #describe = ({ index, time, message }: MessageEntry): AnsweredRequest => {
    const { summary, exchange } = message;
    const operation = this.options.operations
      ? shorten(exchange?.operation?.(message) ?? summary ?? kindOf(message), MAX_OPERATION_LENGTH)
      : undefined;
    return {
      index,
      summary: summary === undefined
        ? previewOf(message, PREVIEW_LENGTH)
        : shorten(summary, MAX_SUMMARY_LENGTH),
      time,
      operation,
    };
  };

  #stateOf({ id }: Connection): ConnectionState {
    if (this.#current?.id === id) return this.#current;
    let state = this.#connections.get(id);
    if (state === undefined) {
      state = { id, requests: new ConnectionRequests(), turns: new Turns(this.#describe), lostAt: -Infinity };
      this.#connections.set(id, state);
    }
    return this.#current = state;
  }

  #message(entry: MessageEntry): void {
    const { conn, message: { exchange, summary, layers } } = entry;
    if (exchange === undefined && conn.transport === undefined) return;
    const { requests, turns } = this.#stateOf(conn);
    if (exchange !== undefined) this.#pairById(entry, exchange, requests);
    // A protocol knows better than the order of the messages does, also when it pairs none.
    if (exchange !== undefined || summary !== undefined || protocolOf(layers) !== undefined) {
      return turns.reset();
    }
    if (entry.dir === "c2s" && !turns.keepsMessage) this.#keeping.push(turns);
    turns.see(entry);
  }

  #pairById(entry: MessageEntry, { role, id, settles }: Exchange, requests: ConnectionRequests): void {
    this.#unanswered -= requests.size;
    if (role === "request") requests.add(id, this.#describe(entry));
    else entry.request = requests.take(id);
    settles?.forEach((id) => requests.take(id));
    if (this.#unanswered + requests.size > MAX_UNANSWERED_REQUESTS) requests.dropOldest();
    this.#unanswered += requests.size;
  }

  #problem({ conn, dir, time }: ProblemEntry): void {
    if (conn?.transport === undefined || dir === undefined) return;
    const state = this.#stateOf(conn);
    state.turns.reset();
    if (dir === "s2c") state.lostAt = time!;
  }

  #close(entry: CloseEntry): void {
    const { id, requests, turns, lostAt } = this.#stateOf(entry.conn);
    this.#unanswered -= requests.size;
    this.#connections.delete(id);
    this.#current = undefined;
    const unanswered = requests.all().filter(({ time }) => time! > lostAt).concat(
      turns.unanswered(entry) ?? [],
    );
    if (unanswered.length > 0) entry.unanswered = unanswered;
  }
}

/**
 * Tells each answer which request it answers, which gives its record `request` and `latency`. If an answer's body is
 * cut into several messages, the first is told. Where the protocol is unknown, the server's first message after the
 * client spoke is the answer. A connection's `close` lists the requests that were never answered.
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
  constructor(options: PairOptions = {}) {
    const pairing = new Pairing(options);
    super({ transform: (entries, controller) => controller.enqueue(pairing.pair(entries)) });
  }
}
