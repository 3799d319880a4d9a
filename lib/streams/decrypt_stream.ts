import { type Limits, limitsWith } from "../core/limits.ts";
import { now, type TrafficEvent } from "../engine/traffic/events.ts";
import type { Decryptor } from "../protocols/tls/decrypt/decryptor.ts";
import { GeneratorStream, type GeneratorTransformer, type Results } from "./generator_stream.ts";

/** Settings for decrypting TLS. */
export interface DecryptOptions {
  /**
   * The text of a key log, as `SSLKEYLOGFILE` makes it. For one that is still growing, give a function that returns what
   * it has gained since the last call. A connection then waits up to three seconds for its secrets.
   */
  keyLog?: string | (() => string);
  /** Is given the key log's line for each secret that is used. */
  onSecret?(line: string): void;
  /** `buffered` bounds what is held of unfinished handshakes. */
  limits?: Partial<Limits>;
}

/** How often the key log is asked for more while a connection waits. */
const POLL_MS = 25;

class Decrypting implements GeneratorTransformer<TrafficEvent[], TrafficEvent[]> {
  /** Undefined until there are secrets. */
  #decryptor: Decryptor | undefined;
  #run!: (batches: Results<TrafficEvent[]>) => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** When the latest events were read, by the wall clock. */
  #readAt = 0;

  constructor(readonly options: DecryptOptions) {}

  start(run: (batches: Results<TrafficEvent[]>) => void): Promise<void> | undefined {
    this.#run = run;
    return this.options.keyLog === undefined ? undefined : this.#load();
  }

  *transform(events: TrafficEvent[]): Results<TrafficEvent[]> {
    if (this.#decryptor === undefined) {
      if (!events.some(({ kind }) => kind === "secrets")) return yield events;
      yield this.#load();
    }
    if (events.length > 0) this.#readAt = now();
    yield* this.#decryptor!.read(events);
    this.#setTimer();
  }

  *flush(): Results<TrafficEvent[]> {
    this.cancel();
    yield* this.#decryptor?.finish() ?? [];
  }

  cancel(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  async #load(): Promise<void> {
    const { Decryptor } = await import("../protocols/tls/decrypt/decryptor.ts");
    this.#decryptor = new Decryptor({ ...this.options, limits: limitsWith(this.options.limits) });
  }

  #setTimer(): void {
    if (typeof this.options.keyLog !== "function" || !this.#decryptor!.isWaiting) return;
    this.#timer ??= setTimeout(() => this.#run(this.#poll()), POLL_MS);
  }

  *#poll(): Results<TrafficEvent[]> {
    this.#timer = undefined;
    yield* this.#decryptor!.advance(this.#decryptor!.time + now() - this.#readAt);
    this.#setTimer();
  }
}

/**
 * Decrypts TLS: batches of events in, and the same out, with each connection's plain text in place of its records and a
 * `tls` event in place of its handshake. It uses the key log that it is given, and any secrets that a capture holds. A
 * connection that cannot be decrypted passes as it is, with one problem that says why.
 *
 * @example
 * ```ts
 * import { DecryptStream, readCapture } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const batches = readCapture((await Deno.open("examples/https.pcapng")).readable)
 *   .pipeThrough(new DecryptStream({ keyLog: await Deno.readTextFile("examples/https.keys") }));
 * const events = (await Array.fromAsync(batches)).flat();
 *
 * assertEquals(events.find((event) => event.kind === "tls")?.tls.version, "TLSv1.3");
 * ```
 */
export class DecryptStream extends GeneratorStream<TrafficEvent[], TrafficEvent[]> {
  /** The ciphers are loaded only once there are secrets. */
  constructor(options: DecryptOptions = {}) {
    super(new Decrypting(options));
  }
}
