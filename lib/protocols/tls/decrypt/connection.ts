/**
 * One connection from its ClientHello on. Its events are held until it is known whether it can be decrypted. Then either
 * its plain text takes their place, or they are given as they came.
 */

import { DataError } from "../../../core/errors.ts";
import { type Limits, overLimit } from "../../../core/limits.ts";
import type { Direction } from "../../../engine/stage/context.ts";
import type { Connection, Time, TrafficEvent } from "../../../engine/traffic/events.ts";
import { MAX_RECORD_BYTES } from "../frame.ts";
import { type Cut, RecordCutter, type TlsRecord } from "./record_cutter.ts";
import { MissingSecret, type Secrets } from "./secrets.ts";
import { TlsSession } from "./session.ts";

/** The memory of an event beyond its bytes, roughly. */
const EVENT_BYTES = 256;

const DIRECTIONS = ["c2s", "s2c"] as const;

/** What the connections of a run share. */
export interface Shared {
  secrets: Secrets;
  limits: Limits;
  /** The memory of all the events that are held. */
  heldBytes: number;
  emit(event: TrafficEvent): void;
}

/** An event, and the records that it completes in its direction. */
export interface Step {
  event: TrafficEvent;
  dir: Direction;
  cuts: Cut[];
  /** How many of the cuts have been read. */
  done: number;
}

/** An event's bytes are held twice: as they came, and as records. */
function memoryOf(event: TrafficEvent): number {
  return EVENT_BYTES + (event.kind === "data" ? 2 * event.bytes.length : 0);
}

export class TlsConnection {
  readonly #conn: Connection;
  readonly #shared: Shared;
  readonly #session: TlsSession;
  readonly #cutters = { c2s: new RecordCutter(), s2c: new RecordCutter() };
  #state: "undecided" | "decrypting" | "passing" = "undecided";
  /** While it is undecided, the events that have been read. */
  #held: TrafficEvent[] = [];
  #heldBytes = 0;
  /** The steps that have yet to be read. They pile up only while a secret is `#awaited`. */
  #steps: Step[] = [];
  #awaited: MissingSecret | undefined;
  /** Only its first problem is reported. */
  #hasFailed = false;
  #time: Time;

  constructor(conn: Connection, clientDir: Direction, shared: Shared) {
    this.#conn = conn;
    this.#shared = shared;
    this.#session = new TlsSession(conn, clientDir, shared.secrets);
    // Room for a whole record is made as soon as its header comes.
    this.#hold(2 * MAX_RECORD_BYTES);
  }

  /** Whether it needs a secret that may yet come. Then call `retry`, and in the end `stopWaiting`. */
  get isWaiting(): boolean {
    return this.#awaited !== undefined;
  }

  /** Cuts an event into records. This depends on no key, so it may run ahead of {@linkcode TlsConnection.read}. */
  cut(event: TrafficEvent): Step {
    const dir = "dir" in event ? event.dir : "c2s";
    let cuts: Cut[] = [];
    if (this.#state !== "passing") {
      if (event.kind === "data") cuts = this.#cutters[dir].write(event.bytes, event.time);
      else if (event.kind === "gap") cuts = this.#cutters[dir].gap(event.count);
    }
    return { event, dir, cuts, done: 0 };
  }

  /** The records of a step that are worth decrypting ahead of their turn. */
  recordsAhead({ dir, cuts }: Step): TlsRecord[] {
    if (this.#state !== "decrypting" || this.isWaiting) return [];
    const opener = this.#session.opener(dir);
    return cuts.filter((cut): cut is TlsRecord => "bytes" in cut && opener.canOpenAhead(cut));
  }

  openAhead(step: Step): Promise<void>[] {
    return this.recordsAhead(step).map((record) => this.#session.opener(step.dir).openAhead(record));
  }

  read(step: Step): void {
    if (this.#state === "passing") return this.#forward(step.event);
    this.#steps.push(step);
    if (this.#state === "undecided" || this.isWaiting) this.#hold(memoryOf(step.event));
    if (!this.isWaiting) this.retry();
    if (this.#state === "decrypting" && !this.isWaiting) this.#holdRecords();
    const { heldBytes, limits } = this.#shared;
    if (this.#heldBytes === 0 || 2 * heldBytes <= limits.buffered) return;
    if (this.isWaiting) return this.stopWaiting();
    this.#fail(overLimit("the total of unfinished handshakes and records, taken twice,", limits, "buffered"));
    if (this.#state !== "decrypting") return;
    DIRECTIONS.forEach((dir) => this.#endDirection(dir));
    this.#holdRecords();
  }

  /** Reads the steps that have piled up, as far as the secrets allow. */
  retry(): void {
    this.#awaited = undefined;
    let next = 0;
    try {
      for (this.#deliver(); next < this.#steps.length; next++) this.#readStep(this.#steps[next]);
      if (this.#state === "decrypting") this.#hold(-this.#heldBytes);
    } catch (error) {
      if (!(error instanceof MissingSecret)) throw error;
      this.#awaited = error;
    } finally {
      this.#steps = this.#steps.slice(next);
    }
    if (!this.#shared.secrets.mayGrow) this.stopWaiting();
  }

  /** Goes on without the secret that it has been waiting for. */
  stopWaiting(): void {
    const awaited = this.#awaited;
    if (awaited === undefined) return;
    this.#fail(awaited);
    for (const dir of DIRECTIONS) this.#session.opener(dir).abandon();
    this.retry();
  }

  /** Gives what it holds, since no more events will come. */
  finish(): void {
    this.stopWaiting();
    if (this.#state === "undecided") this.#pass();
    else if (this.#state === "decrypting") DIRECTIONS.forEach((dir) => this.#endDirection(dir));
  }

  #readStep(step: Step): void {
    const { event, dir, cuts } = step;
    this.#time = event.time;
    while (step.done < cuts.length && this.#state !== "passing") {
      this.#readCut(dir, cuts[step.done]);
      step.done++;
      this.#deliver();
    }
    if (event.kind === "close") this.finish();
    else if (event.kind === "end" && this.#state === "decrypting") this.#endDirection(dir);
    if (this.#state === "undecided") {
      // A view would keep all of a large read alive.
      this.#held.push(event.kind === "data" ? { ...event, bytes: event.bytes.slice() } : event);
    } else if (this.#state === "passing" || (event.kind !== "data" && event.kind !== "gap")) {
      this.#forward(event);
    }
  }

  #readCut(dir: Direction, cut: Cut): void {
    const session = this.#session;
    try {
      if ("bytes" in cut) return session.read(dir, cut);
      session.lose(dir, cut.size);
      if (cut.stray) throw new DataError("invalid", "it has bytes that are no TLS record");
    } catch (error) {
      if (!(error instanceof DataError) || error instanceof MissingSecret) throw error;
      // Bytes inside another protocol can look like the start of a ClientHello, and then no handshake follows.
      const isTls = session.negotiation !== undefined ||
        (error.code === "decrypt" && !("stray" in cut && cut.stray));
      if (isTls) this.#fail(error, "bytes" in cut ? cut.bytes : cut.stray);
      else this.#pass();
    }
  }

  /** Gives the session's events. The first of them decides that the connection is decrypted. */
  #deliver(): void {
    const { events, negotiation } = this.#session;
    if (events.length === 0 || this.#state === "passing") return;
    if (this.#state === "undecided") negotiation!.checkSecrets();
    this.#state = "decrypting";
    for (const event of events) this.#shared.emit(event);
    events.length = 0;
    if (this.#held.length > 0) {
      this.#held.splice(0).filter(({ kind }) => kind === "end").forEach(this.#shared.emit);
    }
  }

  #endDirection(dir: Direction): void {
    for (const cut of this.#cutters[dir].gap(0)) this.#readCut(dir, cut);
    this.#session.reportMissing(dir, this.#time);
    this.#deliver();
  }

  /** Reports what went wrong. A connection that is still undecided stays encrypted, and so shows its own bytes. */
  #fail(error: DataError, bytes?: Uint8Array): void {
    const isUndecided = this.#state === "undecided";
    if (isUndecided) this.#pass();
    if (this.#hasFailed) return;
    this.#hasFailed = true;
    const why = error.message.replace(/^./, (first) => first.toLowerCase());
    const message = `Cannot decrypt ${isUndecided ? "" : "all of "}this connection: ${why}`;
    const problem = {
      kind: "problem",
      time: this.#time,
      conn: this.#conn,
      code: "decrypt",
      message,
    } as const;
    this.#shared.emit(isUndecided ? problem : { ...problem, bytes });
  }

  /** Gives one of the source's own events. */
  #forward(event: TrafficEvent): void {
    const { fatalAlert } = this.#session;
    this.#shared.emit(
      event.kind === "close" && fatalAlert ? { ...event, reason: event.reason ?? fatalAlert } : event,
    );
  }

  #pass(): void {
    this.#state = "passing";
    this.#held.splice(0).forEach(this.#shared.emit);
    this.#hold(-this.#heldBytes);
  }

  /** Once it is decrypting, it holds only the records that are arriving. */
  #holdRecords(): void {
    this.#hold(this.#cutters.c2s.heldBytes + this.#cutters.s2c.heldBytes - this.#heldBytes);
  }

  /** Counts memory that is taken or, if negative, given up. */
  #hold(bytes: number): void {
    this.#heldBytes += bytes;
    this.#shared.heldBytes += bytes;
  }
}
