/** Traffic events in, entries out: one pipeline for each direction of each connection. */

import { EMPTY } from "../../core/bytes.ts";
import { messageOf } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { chain, datagram, openStream, sharedIn } from "../stage/chain.ts";
import type { ByteSink, Direction, Link, Output, Stage, StageContext } from "../stage/link.ts";
import type { Detection, Message, Problem } from "../stage/message.ts";
import { listFields } from "../stage/fields.ts";
import type { Entry } from "./entries.ts";
import type { Connection, Time, TrafficEvent } from "./events.ts";
import { Timers } from "./timers.ts";

/** What all the flows of a run share. */
interface Run {
  limits: Limits;
  explain: boolean;
  timers: Timers;
  /** The time to put on entries. */
  time: Time;
  /** Bytes of unfinished messages. */
  held: number;
  emit(entry: Entry): void;
}

interface ConnectionState {
  c2s?: DirectionDecoder;
  s2c?: DirectionDecoder;
  bytes: Record<Direction, number>;
  shared?: Map<symbol, unknown>;
}

/** One direction of one connection, and its pipeline. */
class DirectionDecoder implements StageContext, Output {
  readonly out: Output = this;
  readonly limits: Limits;
  readonly clock: StageContext["clock"];
  readonly direction: Direction | undefined;
  readonly service: string;
  readonly midstream: boolean;
  #link: Link | undefined;
  #sink: ByteSink | undefined;
  #offset = 0;
  #index = 0;
  #held = 0;

  constructor(
    readonly run: Run,
    readonly conn: Connection,
    readonly dir: Direction,
    readonly state: ConnectionState,
    readonly stages: readonly Stage[],
  ) {
    this.limits = run.limits;
    this.clock = run;
    this.direction = conn.transport && dir;
    this.service = conn.transport ? `${conn.transport} ${conn.server}` : `file ${conn.id}`;
    this.midstream = conn.midstream ?? false;
  }

  write(bytes: Uint8Array): void {
    try {
      this.#open();
      if (this.#sink) this.#sink.write(bytes);
      else this.#link!.message(datagram(bytes, this.#offset));
    } catch (error) {
      this.#crashed(error, bytes);
    }
    this.#offset += bytes.length;
  }

  gap(size: number): void {
    const message = `${count(size, "byte")} ${size === 1 ? "is" : "are"} missing from the capture`;
    this.problem({ code: "gap", message, offset: this.#offset, size, bytes: EMPTY });
    this.#guarded(() => {
      this.#open();
      this.#sink?.gap(size);
    });
    this.#offset += size;
  }

  end(): void {
    this.#guarded(() => {
      this.#sink?.end();
      this.#link?.close();
    });
    this.#drop();
  }

  message(message: Message): void {
    const { run, conn, dir } = this;
    if (run.explain) message.fields ??= listFields(message);
    run.emit({ type: "message", time: run.time, conn, dir, index: this.#index++, message });
  }

  problem(problem: Problem): void {
    this.run.emit({ type: "problem", time: this.run.time, conn: this.conn, dir: this.dir, problem });
  }

  detected(detection: Detection): void {
    this.run.emit({ type: "detected", time: this.run.time, conn: this.conn, dir: this.dir, detection });
  }

  shared<T>(key: symbol, make: () => T): T {
    return sharedIn(this.state.shared ??= new Map(), key, make);
  }

  after(ms: number, callback: () => void): () => void {
    const { run } = this;
    return run.timers.after(ms, () => {
      if (this.#link === undefined) return;
      if (this.conn.transport) run.time = run.timers.now;
      this.#guarded(callback);
    });
  }

  hold(bytes: number): boolean {
    this.#held += bytes;
    return (this.run.held += bytes) <= this.limits.buffered;
  }

  #open(): void {
    if (this.#link !== undefined) return;
    this.#link = chain(this.stages, this);
    if (this.conn.transport !== "udp") this.#sink = openStream(this.#link, this.#offset);
  }

  #drop(): void {
    this.hold(-this.#held);
    this.#link = this.#sink = undefined;
  }

  #guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#crashed(error, EMPTY);
    }
  }

  /** A bug of ours in one pipeline must not end the other connections. Its state is lost, so it starts afresh. */
  #crashed(error: unknown, bytes: Uint8Array): void {
    if (error instanceof Interrupt) throw error;
    this.#drop();
    const message = `framecat failed on these bytes, which is a bug in it: ${messageOf(error)}`;
    this.problem({ code: "internal", message, offset: this.#offset, size: bytes.length, bytes });
  }
}

/** Thrown by a sink to stop decoding at once, even in the middle of a chunk. */
export class Interrupt extends Error {}

/** Decodes the traffic of any source. */
export class TrafficDecoder {
  readonly #run: Run;
  readonly #stages: Partial<Record<Direction, readonly Stage[]>>;
  readonly #connections = new Map<Connection, ConnectionState>();

  /** A direction without stages is counted, but not decoded. */
  constructor(
    stages: Partial<Record<Direction, readonly Stage[]>>,
    limits: Limits,
    emit: (entry: Entry) => void,
    explain = false,
  ) {
    this.#stages = stages;
    this.#run = { limits, explain, emit, timers: new Timers(), time: undefined, held: 0 };
  }

  /** When a stage next wants {@linkcode TrafficDecoder.advance} to be called; Infinity if none does. */
  get wakeTime(): number {
    return this.#run.timers.next;
  }

  /** How far time has come. */
  get time(): number {
    return this.#run.timers.now;
  }

  /** Lets time pass on a live source that has fallen silent. */
  advance(time: number): void {
    this.#run.timers.advance(time);
  }

  handle(event: TrafficEvent): void {
    const run = this.#run;
    const { time } = event;
    if (time !== undefined) run.timers.advance(time);
    run.time = time;
    switch (event.kind) {
      case "open":
        this.#connections.set(event.conn, { bytes: { c2s: 0, s2c: 0 } });
        if (event.conn.transport) run.emit({ type: "open", time, conn: event.conn });
        return;
      case "data": {
        const { conn, dir, bytes } = event;
        const state = this.#connections.get(conn)!;
        // Fields that are named in the code are much faster than those that a variable names.
        if (dir === "c2s") state.bytes.c2s += bytes.length;
        else state.bytes.s2c += bytes.length;
        return ((dir === "c2s" ? state.c2s : state.s2c) ?? this.#context(conn, dir))?.write(bytes);
      }
      case "gap":
        return this.#context(event.conn, event.dir)?.gap(event.count);
      case "end":
        return this.#connections.get(event.conn)![event.dir]?.end();
      case "close": {
        const { conn, how, by, reason } = event;
        const { c2s, s2c, bytes } = this.#connections.get(conn)!;
        this.#connections.delete(conn);
        c2s?.end();
        s2c?.end();
        if (conn.transport) run.emit({ type: "close", time, conn, how, by, reason, bytes });
        return;
      }
      case "problem": {
        const { conn, code, message, bytes = EMPTY } = event;
        return run.emit({
          type: "problem",
          time,
          conn,
          problem: { code, message, size: bytes.length, bytes },
        });
      }
    }
  }

  /** Closes the connections that are still open, which reports what they hold. */
  finish(time: Time = this.#run.time): void {
    for (const conn of this.#connections.keys()) {
      this.handle({ kind: "close", time: conn.transport && time, conn, how: "unfinished" });
    }
  }

  #context(conn: Connection, dir: Direction): DirectionDecoder | undefined {
    const stages = this.#stages[dir];
    const state = this.#connections.get(conn)!;
    return stages && (state[dir] ??= new DirectionDecoder(this.#run, conn, dir, state, stages));
  }
}
