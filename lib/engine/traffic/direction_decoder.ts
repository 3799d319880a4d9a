/** Runs the pipeline of one direction of a connection. */

import { EMPTY } from "../../core/bytes.ts";
import { messageOf } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { chain, datagram, openStream } from "../stage/chain.ts";
import type { ConnectionContext, Direction, Output, Reservation, StageContext } from "../stage/context.ts";
import { listFields } from "../stage/fields.ts";
import type { ByteSink, Link, Stage } from "../stage/link.ts";
import type { Detection, Message, Problem } from "../stage/message.ts";
import type { Scheduler } from "../stage/scheduler.ts";
import type { StateBudget } from "../stage/state_budget.ts";
import type { Entry } from "./entries.ts";
import { type Connection, isDatagram } from "./events.ts";
import type { ReorderBuffer } from "./reorder_buffer.ts";
import type { Timers } from "./timers.ts";

/**
 * A direction that holds at most this part of `--max-buffered`, which is 64 KiB by default, may take the total past it
 * by `RESERVE`. So peers that fill it cannot keep the small messages of others from being read.
 */
const SMALL_SHARE = 1 / 2048;
const RESERVE = 1 / 8;

/** What all the directions of a run share. */
export interface SharedRun {
  readonly limits: Limits;
  /** Whether messages are to have their `fields`. */
  readonly explain: boolean;
  readonly timers: Timers;
  readonly scheduler: Scheduler;
  readonly output: ReorderBuffer;
  /** The memory of unfinished messages and of decompressors. */
  heldBytes: number;
  readonly state: StateBudget;
  /** The direction that ran last. Any deferred work is its own. */
  active: DirectionDecoder | undefined;
}

export class DirectionDecoder implements StageContext, Output {
  readonly out: Output = this;
  readonly limits: Limits;
  readonly scheduler: Scheduler;
  readonly direction: Direction | undefined;
  readonly midstream: boolean;
  #link: Link | undefined;
  #sink: ByteSink | undefined;
  #offset = 0;
  #index = 0;
  #heldBytes = 0;
  /** Those that are not yet released. A pipeline that crashes must not block the output for ever. */
  #reservations: Set<Reservation> | undefined;

  constructor(
    readonly run: SharedRun,
    readonly conn: Connection,
    readonly dir: Direction,
    readonly connection: ConnectionContext,
    readonly stages: readonly Stage[],
  ) {
    this.limits = run.limits;
    this.scheduler = run.scheduler;
    this.direction = conn.transport && dir;
    this.midstream = conn.midstream ?? false;
  }

  write(bytes: Uint8Array): void {
    this.run.active = this;
    try {
      this.#open();
      if (this.#sink) this.#sink.write(bytes);
      else this.#link!.message(datagram(bytes, this.#offset));
    } catch (error) {
      this.crashed(error, bytes);
    }
    this.#offset += bytes.length;
  }

  gap({ count: size, isSkipped }: { count: number; isSkipped?: boolean }): void {
    const why = isSkipped ? "skipped, to keep up with the traffic" : "missing from the capture";
    const message = `${count(size, "byte")} ${size === 1 ? "is" : "are"} ${why}`;
    this.problem({ code: "gap", message, offset: this.#offset, size, bytes: EMPTY });
    this.#guarded(() => {
      this.#open();
      this.#sink?.gap(size);
    });
    this.#offset += size;
  }

  end(): void {
    this.#guarded(() => this.#sink?.end());
    this.scheduler.inOrder(() => this.#guarded(() => this.#link?.close()));
    this.scheduler.inOrder(() => this.#drop());
  }

  /** A bug of ours in one pipeline must not end the other connections. Its state is lost, so it starts afresh. */
  crashed(error: unknown, bytes: Uint8Array = EMPTY): void {
    this.#drop();
    const message = `framecat failed on these bytes, which is a bug in it: ${messageOf(error)}`;
    this.problem({ code: "internal", message, offset: this.#offset, size: bytes.length, bytes });
  }

  message(message: Message): void {
    if (this.scheduler.hasDeferred) return this.scheduler.deferCall(this, this.message, message);
    const { conn, dir } = this;
    const { time, position, order } = this.scheduler.arrival;
    if (this.run.explain) message.fields ??= listFields(message);
    const index = this.#index++;
    this.run.output.add(
      { type: "message", time, position, conn, dir, index, message, request: undefined },
      order,
    );
  }

  problem(problem: Problem): void {
    const { time, position } = this.scheduler.arrival;
    this.#emit({ type: "problem", time, position, conn: this.conn, dir: this.dir, problem });
  }

  detected(detection: Detection): void {
    const { time, position } = this.scheduler.arrival;
    this.#emit({ type: "detected", time, position, conn: this.conn, dir: this.dir, detection });
  }

  after(ms: number, callback: () => void): () => void {
    const { scheduler, timers } = this.run;
    return timers.after(ms, () => {
      if (this.#link === undefined) return;
      scheduler.arrive(this.conn.transport && timers.now);
      this.#guarded(callback);
    });
  }

  hold(bytes: number): boolean {
    this.#heldBytes += bytes;
    const { buffered } = this.limits;
    const total = (this.run.heldBytes += bytes) + this.run.state.heldBytes;
    return total <= buffered ||
      (this.#heldBytes <= buffered * SMALL_SHARE && total <= buffered * (1 + RESERVE));
  }

  reserve(): Reservation | undefined {
    if (this.direction === undefined) return undefined;
    const reservation = this.run.output.reserve(this.scheduler.arrival.order);
    (this.#reservations ??= new Set()).add(reservation);
    const release = () => {
      if (this.#reservations?.delete(reservation) && this.#reservations.size === 0) {
        this.#reservations = undefined;
      }
      reservation.release();
    };
    return { ...reservation, release: () => this.scheduler.inOrder(release) };
  }

  #emit(entry: Entry): void {
    if (this.scheduler.hasDeferred) this.scheduler.deferCall(this, this.#emit, entry);
    else this.run.output.add(entry, this.scheduler.arrival.order);
  }

  #open(): void {
    if (this.#link !== undefined) return;
    this.#link = chain(this.stages, this);
    if (!isDatagram(this.conn.transport)) this.#sink = openStream(this.#link, this.#offset);
  }

  #drop(): void {
    this.hold(-this.#heldBytes);
    for (const reservation of this.#reservations ?? []) reservation.release();
    this.#link = this.#sink = this.#reservations = undefined;
  }

  #guarded(work: () => void): void {
    this.run.active = this;
    try {
      work();
    } catch (error) {
      this.crashed(error);
    }
  }
}
