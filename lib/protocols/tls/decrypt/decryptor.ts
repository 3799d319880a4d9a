/** Batches of events in, and out with the plain text of each TLS connection whose secrets are known. */

import { lenientText } from "../../../core/bytes.ts";
import type { Limits } from "../../../core/limits.ts";
import type { TrafficEvent } from "../../../engine/traffic/events.ts";
import { type Shared, type Step, TlsConnection } from "./connection.ts";
import { HelloFinder } from "./hello_finder.ts";
import { MORE_MAY_FOLLOW } from "./key_log.ts";
import { Secrets } from "./secrets.ts";

/** How long a connection waits for a secret, in microseconds. The other connections go on meanwhile. */
const MAX_WAIT = 3e6;

export interface DecryptorOptions {
  limits: Limits;
  /** The key log's text; or for one that is growing, a function that gives what it has gained since the last call. */
  keyLog?: string | (() => string);
  onSecret?(line: string): void;
}

/** An event that passes as it is, or a step of a TLS connection. */
type Task = TrafficEvent | { kind: "step"; connection: TlsConnection; step: Step };

type Waiter = TlsConnection | HelloFinder;

export class Decryptor {
  readonly #shared: Shared;
  readonly #readKeyLog: (() => string) | undefined;
  readonly #connections = new Map<number, Waiter>();
  /** Those that hold events back for now, each with the time at which it stops waiting. */
  readonly #deadlines = new Map<Waiter, number>();
  /** For each checkpoint that is held back, those that it waits for. */
  readonly #checkpoints: Waiter[][] = [];
  #output: TrafficEvent[] = [];
  #time = 0;
  /** Whether secrets have come since the waiting connections last tried. */
  #hasGrown = false;

  constructor({ limits, keyLog = "", onSecret }: DecryptorOptions) {
    const emit = (event: TrafficEvent) => void this.#output.push(event);
    const isLive = typeof keyLog === "function";
    this.#shared = { secrets: new Secrets(isLive, onSecret), limits, heldBytes: 0, emit };
    this.#shared.secrets.log.add(isLive ? keyLog() : keyLog);
    this.#readKeyLog = isLive ? keyLog : undefined;
  }

  /** Whether events are held back until a secret comes, or until {@linkcode Decryptor.advance} has let time pass. */
  get isWaiting(): boolean {
    return this.#deadlines.size > 0;
  }

  /** The time of the latest event. */
  get time(): number {
    return this.#time;
  }

  /** Gives the batches that result. A promise among them must be awaited before the next is asked for. */
  *read(events: TrafficEvent[]): Generator<TrafficEvent[] | Promise<unknown>> {
    if (events.length === 0) this.#checkpoints.push([...this.#deadlines.keys()]);
    const tasks: Task[] = [];
    const pass = (event: TrafficEvent) => void tasks.push(event);
    for (const event of events) this.#plan(event, tasks, pass);
    for (let i = 0; i < tasks.length; i++) {
      const task = tasks[i];
      if (task.kind !== "step") this.#output.push(task);
      else {
        const { connection, step } = task;
        if (step.cuts.length > 0 && connection.recordsAhead(step).length > 0) yield openAhead(tasks.slice(i));
        this.#readStep(connection, step);
      }
    }
    yield* this.advance(this.#time);
  }

  /** Looks again for the secrets that are awaited, and gives the batches that are ready by `time`. */
  *advance(time: number): Generator<TrafficEvent[]> {
    if (this.isWaiting) this.#refresh();
    for (const [waiter, deadline] of this.#deadlines) {
      if (waiter instanceof HelloFinder) {
        if (time >= deadline) waiter.release(this.#shared.emit);
        if (!waiter.isHolding) this.#deadlines.delete(waiter);
        continue;
      }
      if (this.#hasGrown && waiter.isWaiting) waiter.retry();
      if (time >= deadline) waiter.stopWaiting();
      if (!waiter.isWaiting) this.#deadlines.delete(waiter);
    }
    this.#hasGrown = false;
    if (this.#output.length > 0) yield this.#output;
    this.#output = [];
    while (this.#checkpoints[0]?.every((waiter) => !this.#deadlines.has(waiter))) {
      this.#checkpoints.shift();
      yield [];
    }
  }

  /** Gives all that is held, since the events have ended. */
  *finish(): Generator<TrafficEvent[]> {
    yield* this.advance(Infinity);
    for (const connection of this.#connections.values()) {
      if (connection instanceof TlsConnection) connection.finish();
    }
    yield* this.advance(Infinity);
  }

  /** Adds the tasks for an event. Secrets are read at once, so they also serve the earlier events of their batch. */
  #plan(event: TrafficEvent, tasks: Task[], pass: (event: TrafficEvent) => void): void {
    if (event.time !== undefined && event.time > this.#time) this.#time = event.time;
    if (event.kind === "secrets") return this.#addEmbedded(event.bytes);
    if (event.kind === "problem" || event.kind === "open" || event.conn.transport === "udp") {
      return pass(event);
    }
    const { id } = event.conn;
    let connection = this.#connections.get(id);
    if (connection === undefined) this.#connections.set(id, connection = new HelloFinder());
    if (event.kind === "close") this.#connections.delete(id);
    if (connection instanceof HelloFinder) {
      const hello = connection.read(event, pass);
      if (connection.isHolding) this.#deadlines.set(connection, this.#time + MAX_WAIT);
      if (hello === undefined) return;
      this.#connections.set(id, connection = new TlsConnection(hello.conn, hello.dir, this.#shared));
      event = hello;
    }
    tasks.push({ kind: "step", connection, step: connection.cut(event) });
  }

  #readStep(connection: TlsConnection, step: Step): void {
    const wasWaiting = connection.isWaiting;
    connection.read(step);
    if (wasWaiting || !connection.isWaiting) return;
    this.#refresh();
    if (this.#hasGrown) connection.retry();
    if (connection.isWaiting) this.#deadlines.set(connection, (step.event.time ?? this.#time) + MAX_WAIT);
  }

  #addEmbedded(bytes: Uint8Array): void {
    const { secrets } = this.#shared;
    const text = lenientText(bytes);
    secrets.mayGrow ||= text.startsWith(MORE_MAY_FOLLOW);
    if (secrets.log.add(text) > 0) this.#hasGrown = true;
  }

  #refresh(): void {
    if (this.#shared.secrets.log.add(this.#readKeyLog?.() ?? "") > 0) this.#hasGrown = true;
  }
}

function openAhead(tasks: Task[]): Promise<unknown> {
  return Promise.all(
    tasks.flatMap((task) => task.kind === "step" ? task.connection.openAhead(task.step) : []),
  );
}
