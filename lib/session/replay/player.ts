/** Plays one side of one recorded conversation on a socket. */

import { count } from "../../core/units.ts";
import { within } from "../../core/waiting.ts";
import { Endpoint } from "../../io/net/endpoint.ts";
import type { Socket } from "../../io/net/socket.ts";
import type { TappedConnection } from "../../io/net/tap.ts";
import type { Direction } from "../../engine/stage/link.ts";
import { type Connection, now, opposite, type TrafficEvent } from "../../engine/traffic/events.ts";
import { Expectation } from "./expectation.ts";
import { Pairing, type Reading } from "./pairing.ts";
import type { Patience, Wait } from "./patience.ts";

/** What all the conversations of a replay share. */
export interface Replay extends Reading {
  /** The direction that we play. */
  outward: Direction;
  /** How many times as fast as recorded; Infinity for no waiting at all. Undefined keeps the order of turns. */
  speed: number | undefined;
  compare: boolean;
  patience: Patience;
  signal: AbortSignal;
  /** Totals so far. */
  differences: number;
  played: number;
  /** Places where the capture lacked bytes that were to be sent. */
  gaps: number;
}

/** Recorded bytes or bytes that the capture missed. */
export type Traffic = Extract<TrafficEvent, { kind: "data" | "gap" }>;

/** When the recording or the peer is this far ahead, the other has to catch up. */
const MAX_BACKLOG = 4 * 2 ** 20;
/** The longest that a timer can be set for. */
const FOR_EVER = 2 ** 31 - 1;

export class Player {
  readonly endpoint: Endpoint;
  /** Whether the peer has finished, or the connection has failed. */
  peerEnded = false;
  /** Whether the recording has gone on in a way that cannot be played. */
  abandoned = false;
  readonly #replay: Replay;
  readonly #recorded: Connection;
  readonly #tapped: TappedConnection;
  readonly #pairing: Pairing;
  readonly #expectation: Expectation;
  /** Whether the peer has a turn that we have not waited for. */
  #owed = false;
  /** The recorded pause before that turn, and the longest within it, in milliseconds. */
  #pauses = { before: 0, within: 0 };
  #lastActive = performance.now();
  #wake: (() => void) | undefined;
  /** Whether we are waiting for the peer to write or read, so that its socket must not be held back. */
  #dependent = false;
  #readOn: (() => void) | undefined;

  constructor(replay: Replay, recorded: Connection, socket: Socket, tapped: TappedConnection) {
    const inward = opposite(replay.outward);
    this.#replay = replay;
    this.#recorded = recorded;
    this.#tapped = tapped;
    this.#pairing = new Pairing(recorded, inward, replay, (difference) => this.#differs(difference));
    this.#expectation = new Expectation(this.#pairing, inward, recorded.transport === "udp");
    this.endpoint = new Endpoint(socket, tapped, replay.outward);
    this.endpoint.receive((bytes) => this.#hear(bytes)).then(() => {
      this.peerEnded = true;
      this.#wake?.();
    });
  }

  /** Takes what the peer said in the recording. */
  async expect(event: Traffic): Promise<void> {
    const expectation = this.#expectation;
    const pause = this.#advance(event);
    if (this.#owed) this.#pauses.within = Math.max(this.#pauses.within, pause);
    else this.#pauses = { before: pause, within: 0 };
    this.#owed = true;
    expectation.expect(event.kind === "data" ? event.bytes : event.count);
    if (expectation.surplus < MAX_BACKLOG / 2) this.#readOn?.();
    if (expectation.backlog < MAX_BACKLOG) return;
    const behind = () => expectation.backlog > MAX_BACKLOG / 2;
    await this.#wait(() => behind() ? "partial" : undefined);
    if (behind()) expectation.giveUp();
  }

  /** Waits for the peer to say its part, or something else, or to stay silent for too long. False if it said nothing. */
  async awaitTurn(): Promise<boolean> {
    if (!this.#owed) return true;
    const expectation = this.#expectation;
    // A stand-in server has nothing better to do than to wait for its client.
    const serving = this.#replay.outward === "s2c";
    if (serving && expectation.standing !== "complete" && expectation.received === 0) await this.awaitPeer();
    await this.#wait(() => {
      const { standing, received } = expectation;
      return standing === "complete" ? undefined : received === 0 ? "partial" : standing;
    });
    this.#owed = false;
    const spoke = expectation.received > 0 || expectation.standing === "complete";
    expectation.nextTurn();
    return spoke;
  }

  /** Waits without limit for the peer to say anything, or to finish. */
  async awaitPeer(): Promise<void> {
    if (!this.peerEnded) await this.#nextRead(FOR_EVER);
  }

  /** Sends what we said in the recording. */
  async say(event: Traffic): Promise<void> {
    this.#advance(event);
    if (event.kind === "gap") return this.#cannotSend(event.count);
    this.#pairing.write("both", event.dir, event.bytes);
    await this.#dependOn(this.endpoint.send(event.bytes));
    this.#lastActive = performance.now();
    await this.#tapped.tap.ready;
  }

  /** Finishes our side, hears the peer out if asked to, and reports what is still missing. */
  async close(linger: boolean): Promise<void> {
    if (this.#recorded.transport !== "udp") await this.endpoint.finish();
    if (linger) await this.#wait(() => this.#expectation.lacking ? "partial" : "closing");
    if (!this.#replay.signal.aborted) {
      this.#expectation.finish();
      this.#replay.played++;
    }
    this.endpoint.close();
  }

  /** Moves on the recorded time, and gives the milliseconds that passed. */
  #advance({ time }: Traffic): number {
    const passed = Math.max((time ?? 0) - (this.#pairing.time ?? Infinity), 0) / 1000;
    this.#pairing.time = time;
    return passed;
  }

  #hear(bytes: Uint8Array): Promise<void> | undefined {
    const expectation = this.#expectation;
    expectation.hear(bytes);
    this.#lastActive = performance.now();
    this.#wake?.();
    if (expectation.surplus < MAX_BACKLOG) return;
    if (!this.#dependent) {
      return new Promise<void>((resolve) => this.#readOn = resolve).then(() => {
        this.#lastActive = performance.now();
      });
    }
    if (expectation.surplus > 4 * MAX_BACKLOG) expectation.giveUp();
  }

  async #dependOn<T>(peer: Promise<T>): Promise<T> {
    this.#dependent = true;
    this.#readOn?.();
    const result = await peer;
    this.#dependent = false;
    return result;
  }

  #nextRead(ms: number): Promise<boolean | undefined> {
    const read = new Promise<boolean>((resolve) => this.#wake = () => resolve(true));
    return this.#dependOn(within(ms, read, this.#replay.signal));
  }

  /** Waits as long as there is something to wait for, and the peer is neither silent nor endless. */
  async #wait(waitingFor: () => Wait | undefined): Promise<void> {
    const { patience, signal } = this.#replay;
    const expectation = this.#expectation;
    let deadline = Infinity;
    for (let wait; !this.peerEnded && !signal.aborted && (wait = waitingFor());) {
      const since = this.#lastActive;
      const { before, within } = this.#pauses;
      const allowed = patience.allow(wait, wait === "closing" ? 0 : expectation.received ? within : before);
      if (expectation.received >= expectation.expected) {
        deadline = Math.min(deadline, performance.now() + Math.max(allowed, patience.full));
      }
      const left = Math.min(since + allowed, deadline) - performance.now();
      if (performance.now() >= deadline) return;
      // Even when the time is up, what came while we were busy is read first.
      const heard = await this.#nextRead(Math.max(left, 0));
      // While the output holds the socket back, the silence is ours and not the peer's.
      const heldBack = this.#tapped.tap.ready;
      if (heldBack) await heldBack.then(() => this.#lastActive = performance.now());
      else if (heard) patience.rewarded(wait, performance.now() - since);
      else return left > 0 ? patience.wasted(wait) : undefined;
    }
  }

  #cannotSend(missing: number): void {
    this.#replay.gaps++;
    this.abandoned = this.#recorded.transport !== "udp";
    const outcome = this.abandoned ? "so the rest of it is not sent" : "so a datagram was sent short";
    this.#problem(
      "gap",
      `The capture lacks ${count(missing, "byte")} of conversation ${this.#recorded.id}, ${outcome}`,
    );
  }

  #differs(difference: string): void {
    if (!this.#replay.compare) return;
    this.#replay.differences++;
    const { id } = this.#recorded;
    this.#problem(
      "differs",
      difference + (id === this.#tapped.conn.id ? "" : ` (conversation ${id} of the capture)`),
    );
  }

  #problem(code: string, message: string): void {
    const { tap, conn, closed } = this.#tapped;
    tap.emit(
      { kind: "problem", time: now(), conn: closed ? undefined : conn, code, message },
      message.length,
    );
  }
}
