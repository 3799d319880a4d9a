/** What a running stage knows of its direction and its connection. */

import { type Limits, limitsWith } from "../../core/limits.ts";
import type { Detection, Message, Problem } from "./message.ts";
import { type Arrival, Scheduler } from "./scheduler.ts";
import { StateAccount, type StateBudget, type Store } from "./state_budget.ts";

/** Client to server, or server to client. */
export type Direction = "c2s" | "s2c";

/** The other direction. */
export function opposite(dir: Direction): Direction {
  return dir === "c2s" ? "s2c" : "c2s";
}

/** Where a pipeline's results go. */
export interface Output {
  /** A finished message. A stage calls this itself for one that later stages should not see, such as a ping. */
  message(message: Message): void;
  problem(problem: Problem): void;
  detected(detection: Detection): void;
}

/** What both directions of a connection have in common. */
export class ConnectionContext {
  /** Whether the run or the capture has ended while the connection was still open. */
  isUnfinished = false;
  #states: Map<unknown, unknown> | undefined;
  #accounts: StateAccount[] | undefined;

  /** `service` is the same for all connections to one server, so that what `auto` found for one can serve the next. */
  constructor(readonly service: string, readonly serverPort?: number, readonly budget?: StateBudget) {}

  /** This connection's one instance of a class, made on first use. */
  stateOf<State>(type: new () => State): State {
    this.#states ??= new Map();
    if (!this.#states.has(type)) this.#states.set(type, new type());
    return this.#states.get(type) as State;
  }

  /** The one account of a list of stores. Undefined outside a run of traffic, where nothing is counted. */
  accountOf(stores: readonly Store[] | undefined): StateAccount | undefined {
    if (stores === undefined || this.budget === undefined) return undefined;
    let account = this.#accounts?.find((known) => known.stores === stores);
    if (!account) this.#accounts = [...this.#accounts ?? [], account = new StateAccount(this.budget, stores)];
    return account;
  }

  /** Stops counting one account, or without one all of them. */
  closeAccounts(only?: StateAccount): void {
    for (const account of only ? [only] : this.#accounts ?? []) account.close();
    this.#accounts = only && this.#accounts?.filter((account) => account !== only);
  }
}

/** A place in the output that is kept for the records of buffered bytes. Records of later traffic wait behind it. */
export interface Reservation {
  /** Lets the later records go. */
  release(): void;
  /** Where somebody is watching live, lets go the records of the traffic before `arrival`. */
  moveIfLive(arrival: Arrival): void;
}

/** All that a stage may know of the direction that it reads. */
export interface StageContext {
  readonly out: Output;
  readonly limits: Limits;
  /** Undefined for a plain file. */
  readonly direction: Direction | undefined;
  readonly connection: ConnectionContext;
  /** Whether the start of the connection was missed, so that the bytes may begin inside a message. */
  readonly midstream: boolean;
  readonly scheduler: Scheduler;
  /**
   * Calls back after `ms` of the traffic's own time, which makes a recording decode as it did live. No time
   * passes in a plain file. The result cancels the call, and so does the end of the direction.
   */
  after(ms: number, callback: () => void): () => void;
  /** Counts bytes taken (or, if negative, given up) against the total limit. False means that it is passed. */
  hold(bytes: number): boolean;
  /** Keeps the place of the present event in the output. Undefined where there is no other traffic to order. */
  reserve(): Reservation | undefined;
}

/** A context that belongs to no connection, in which no time passes and the output never pauses. */
export function standaloneContext(out: Output, limits: Limits = limitsWith()): StageContext {
  return {
    out,
    limits,
    direction: undefined,
    connection: new ConnectionContext(""),
    midstream: false,
    scheduler: new Scheduler(),
    after: () => () => {},
    hold: () => true,
    reserve: () => undefined,
  };
}

/** A context like another, whose results go to `out`. A class, since thousands of connections may each have some. */
export class RedirectedContext implements StageContext {
  readonly limits: Limits;
  readonly scheduler: Scheduler;

  constructor(
    readonly parent: StageContext,
    readonly out: Output,
    readonly midstream: boolean = parent.midstream,
  ) {
    this.limits = parent.limits;
    this.scheduler = parent.scheduler;
  }

  get direction(): Direction | undefined {
    return this.parent.direction;
  }

  get connection(): ConnectionContext {
    return this.parent.connection;
  }

  after(ms: number, callback: () => void): () => void {
    return this.parent.after(ms, callback);
  }

  hold(bytes: number): boolean {
    return this.parent.hold(bytes);
  }

  reserve(): Reservation | undefined {
    return this.parent.reserve();
  }
}
