/** Traffic events in, entries out, in the order of the traffic. */

import { EMPTY } from "../../core/bytes.ts";
import type { Limits } from "../../core/limits.ts";
import { ConnectionContext, type Direction } from "../stage/context.ts";
import type { Stage } from "../stage/link.ts";
import { Scheduler } from "../stage/scheduler.ts";
import { StateBudget } from "../stage/state_budget.ts";
import { DirectionDecoder, type SharedRun } from "./direction_decoder.ts";
import type { Entry } from "./entries.ts";
import type { Connection, Time, TrafficEvent } from "./events.ts";
import { ReorderBuffer } from "./reorder_buffer.ts";
import { Timers } from "./timers.ts";

/** The stages for each direction. A direction that has none is counted, but not decoded. */
export type StagesByDirection = Partial<Record<Direction, readonly Stage[]>>;

/** Settings for a decoder. */
export interface DecoderOptions {
  /** Whether messages are to have their `fields`. */
  explain?: boolean;
  /** Whether somebody is waiting for the output, so that one slow connection must not delay the others for long. */
  live?: boolean;
}

/** One connection, with a pipeline for each direction that has spoken. */
interface ConnectionDecoder {
  conn: Connection;
  context: ConnectionContext;
  c2s: DirectionDecoder | undefined;
  s2c: DirectionDecoder | undefined;
  bytes: Record<Direction, number>;
  lastBytesTime: Time;
}

function contextOf(
  { id, transport, server = "", upstreamPort }: Connection,
  state: StateBudget,
): ConnectionContext {
  if (transport === undefined) return new ConnectionContext(`file ${id}`, undefined, state);
  const hasPort = transport === "tcp" || transport === "udp" || transport === "tls";
  const port = hasPort ? Number(server.slice(server.lastIndexOf(":") + 1)) : undefined;
  return new ConnectionContext(`${transport} ${server}`, upstreamPort ?? port, state);
}

/**
 * Decodes the traffic of any source. It is synchronous. A caller that wants backpressure calls `pause` from `emit`,
 * and then `resume` until `paused` is false, before it gives another event.
 */
export class TrafficDecoder {
  readonly #run: SharedRun;
  readonly #stages: StagesByDirection;
  readonly #connections = new Map<number, ConnectionDecoder>();

  constructor(
    stages: StagesByDirection,
    limits: Limits,
    emit: (entry: Entry) => void,
    { explain = false, live = false }: DecoderOptions = {},
  ) {
    this.#stages = stages;
    this.#run = {
      limits,
      explain,
      timers: new Timers(),
      scheduler: new Scheduler(),
      output: new ReorderBuffer(emit, live),
      heldBytes: 0,
      state: new StateBudget(limits),
      active: undefined,
    };
  }

  /** When a stage next wants {@linkcode TrafficDecoder.advance} to be called; Infinity if none does. */
  get wakeTime(): number {
    return this.#run.timers.next;
  }

  /** How far time has come. */
  get time(): number {
    return this.#run.timers.now;
  }

  get paused(): boolean {
    return this.#run.scheduler.paused;
  }

  /** What a paused decoder is waiting for, other than room in the output. */
  get awaited(): Promise<unknown> | undefined {
    return this.#run.scheduler.awaited;
  }

  /** Asks the stages to stop as soon as they can. A few more entries may come first. */
  pause(): void {
    this.#run.scheduler.paused = true;
  }

  /** Goes on with the work that a pause interrupted. */
  resume(): void {
    this.#run.scheduler.resume((error) => this.#run.active!.crashed(error));
  }

  /** Calls back once every entry that the events so far can give has been emitted. */
  whenCaughtUp(callback: () => void): void {
    this.#run.output.whenDelivered(this.#run.scheduler.latest.order, callback);
  }

  /** Lets time pass, as it must on a live source that has fallen silent. */
  advance(time: number): void {
    const { timers, scheduler } = this.#run;
    while (timers.fireNext(time)) {
      if (scheduler.paused) return scheduler.deferCall(this, this.advance, time);
    }
  }

  handle(event: TrafficEvent): void {
    if (event.time !== undefined) this.advance(event.time);
    if (this.#run.scheduler.hasDeferred) this.#run.scheduler.deferCall(this, this.#dispatch, event);
    else this.#dispatch(event);
  }

  /** Closes the connections that are still open, which reports what they hold. */
  finish(): void {
    const { scheduler } = this.#run;
    const { time } = scheduler.latest;
    const open = this.#connections.values();
    const closeRest = () => {
      for (let next; !(next = open.next()).done;) {
        const { conn } = next.value;
        this.handle({ kind: "close", time: conn.transport && time, conn, how: "unfinished" });
        if (scheduler.paused) return scheduler.defer(closeRest);
      }
    };
    closeRest();
  }

  #dispatch(event: TrafficEvent): void {
    const { scheduler, output } = this.#run;
    const { time } = event;
    const { order, position } = scheduler.arrive(time, event.kind === "data" ? event.bytes.length : 0);
    switch (event.kind) {
      case "open": {
        const { conn } = event;
        const bytes = { c2s: 0, s2c: 0 };
        this.#connections.set(conn.id, {
          conn,
          context: contextOf(conn, this.#run.state),
          c2s: undefined,
          s2c: undefined,
          bytes,
          lastBytesTime: time,
        });
        if (conn.transport) output.add({ type: "open", time, position, conn }, order);
        return;
      }
      case "data": {
        const { dir, bytes } = event;
        const connection = this.#connections.get(event.conn.id)!;
        connection.lastBytesTime = time;
        // Properties that are named in the code are much faster than those that a variable names.
        if (dir === "c2s") connection.bytes.c2s += bytes.length;
        else connection.bytes.s2c += bytes.length;
        return ((dir === "c2s" ? connection.c2s : connection.s2c) ?? this.#direction(connection, dir))?.write(
          bytes,
        );
      }
      case "gap":
        return this.#direction(this.#connections.get(event.conn.id)!, event.dir)?.gap(event);
      case "tls": {
        const { conn } = this.#connections.get(event.conn.id)!;
        return output.add({ type: "tls", time, position, conn, tls: event.tls }, order);
      }
      case "end":
        return this.#connections.get(event.conn.id)![event.dir]?.end();
      case "close":
        return this.#close(event);
      case "problem": {
        const { code, message, bytes = EMPTY } = event;
        const conn = event.conn && (this.#connections.get(event.conn.id)?.conn ?? event.conn);
        const problem = { code, message, size: bytes.length, bytes };
        return output.add({ type: "problem", time, position, conn, problem }, order);
      }
    }
  }

  #close({ conn: { id }, how, by, reason }: TrafficEvent & { kind: "close" }): void {
    const { scheduler, output } = this.#run;
    const { conn, context, c2s, s2c, bytes, lastBytesTime } = this.#connections.get(id)!;
    const { order, time, position } = scheduler.arrival;
    this.#connections.delete(id);
    context.isUnfinished = how === "unfinished" && conn.transport !== undefined;
    c2s?.end();
    scheduler.inOrder(() => s2c?.end());
    scheduler.inOrder(() => context.closeAccounts());
    if (conn.transport === undefined) return;
    scheduler.inOrder(() =>
      output.add({ type: "close", time, position, conn, how, by, reason, bytes, lastBytesTime }, order)
    );
  }

  #direction(connection: ConnectionDecoder, dir: Direction): DirectionDecoder | undefined {
    const stages = this.#stages[dir];
    const { conn, context } = connection;
    return stages && (connection[dir] ??= new DirectionDecoder(this.#run, conn, dir, context, stages));
  }
}
