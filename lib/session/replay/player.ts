/** Plays one side of one recorded conversation on a socket. */

import { count } from "../../core/units.ts";
import { withTimeout } from "../../core/waiting.ts";
import { type Direction, opposite } from "../../engine/stage/context.ts";
import {
  type Connection,
  isDatagram,
  now,
  senderOf,
  type TrafficEvent,
} from "../../engine/traffic/events.ts";
import { Endpoint } from "../../io/net/endpoint.ts";
import type { Socket } from "../../io/net/socket.ts";
import type { TappedConnection } from "../../io/net/tap.ts";
import type { AdaptiveTimeout, WaitKind } from "./adaptive_timeout.ts";
import { type ComparisonSettings, MessageComparer, type Version } from "./message_comparer.ts";
import { StreamMatcher } from "./stream_matcher.ts";

/** What all the conversations of a replay share. */
export interface Replay extends ComparisonSettings {
  /** The direction that we play. */
  outward: Direction;
  /** How many times as fast as recorded; Infinity for no waiting at all. Undefined keeps the order of turns. */
  speed: number | undefined;
  timeout: AdaptiveTimeout;
  signal: AbortSignal;
  /** The differences found so far. */
  differences: number;
  /** The conversations played to their end. */
  played: number;
  /** Places where the capture lacked bytes that were to be sent. */
  gaps: number;
}

/** Recorded bytes or bytes that the capture missed. */
export type PayloadEvent = Extract<TrafficEvent, { kind: "data" | "gap" }>;

/** When the recording or the peer is this far ahead, it is paused until the other catches up. */
const MAX_BACKLOG_BYTES = 4 * 2 ** 20;

export class Player {
  readonly endpoint: Endpoint;
  /** Whether the peer has finished, or the connection has failed. */
  peerEnded = false;
  /** Whether the rest of the conversation is skipped, after a gap in the capture or a failed write. */
  abandoned = false;
  readonly #replay: Replay;
  readonly #recorded: Connection;
  readonly #tapped: TappedConnection;
  readonly #comparer: MessageComparer;
  readonly #matcher: StreamMatcher;
  /** Whether the peer has a turn that we have not waited for. */
  #turnPending = false;
  /** The recorded pause before that turn, and the longest within it, in milliseconds. */
  #pauses = { before: 0, within: 0 };
  #lastActive = performance.now();
  #wake: (() => void) | undefined;
  /** Whether we are waiting for the peer to write or read, in which case reading must not pause. */
  #waitingOnPeer = false;
  #resumeReading: (() => void) | undefined;
  /** How the peer ended its side, in the recording and now, if it has. */
  readonly #endings: Partial<Record<Version, "close" | "reset">> = {};

  constructor(replay: Replay, recorded: Connection, socket: Socket, tapped: TappedConnection) {
    const inward = opposite(replay.outward);
    this.#replay = replay;
    this.#recorded = recorded;
    this.#tapped = tapped;
    this.#comparer = new MessageComparer(recorded, inward, replay, (difference) => this.#differs(difference));
    this.#matcher = new StreamMatcher(this.#comparer, inward, isDatagram(recorded.transport));
    this.endpoint = new Endpoint(socket, tapped, replay.outward);
    this.endpoint.receive((bytes) => this.#onData(bytes)).then(() => {
      this.peerEnded = true;
      const { failure } = this.endpoint;
      if (failure === undefined) this.#endings.now = "close";
      else if (failure instanceof Deno.errors.ConnectionReset) this.#endings.now = "reset";
      this.#wake?.();
    });
  }

  /** Adds bytes that the peer sent in the recording, and is expected to send again. */
  async expect(event: PayloadEvent): Promise<void> {
    const matcher = this.#matcher;
    const pause = this.#advance(event);
    if (this.#turnPending) this.#pauses.within = Math.max(this.#pauses.within, pause);
    else this.#pauses = { before: pause, within: 0 };
    this.#turnPending = true;
    matcher.addRecorded(event.kind === "data" ? event.bytes : event.count);
    if (matcher.liveBacklog < MAX_BACKLOG_BYTES / 2) this.#resumeReading?.();
    if (matcher.recordedBacklog < MAX_BACKLOG_BYTES) return;
    const behind = () => matcher.recordedBacklog > MAX_BACKLOG_BYTES / 2;
    await this.#wait(() => behind() ? "partial" : undefined);
    if (behind()) matcher.giveUp();
  }

  /** Takes a recorded FIN or close, to compare how the peer ends. */
  expectEnding(event: Extract<TrafficEvent, { kind: "end" | "close" }>): void {
    const inward = opposite(this.#replay.outward);
    if (event.kind === "end" && event.dir === inward) this.#endings.recorded ??= "close";
    if (event.kind === "close" && event.how === "reset" && event.by === senderOf(inward)) {
      this.#endings.recorded ??= "reset";
    }
  }

  /** Waits until the peer's turn is complete or times out. False if the peer sent nothing. */
  async awaitTurn(): Promise<boolean> {
    if (!this.#turnPending) return true;
    const matcher = this.#matcher;
    // As the server, wait without a timeout for the first bytes of the client's request.
    const serving = this.#replay.outward === "s2c";
    if (serving && matcher.status !== "complete" && matcher.received === 0) await this.awaitPeer();
    await this.#wait(() => {
      const { status, received } = matcher;
      return status === "complete" ? undefined : received === 0 ? "partial" : status;
    });
    this.#turnPending = false;
    const answered = matcher.received > 0 || matcher.status === "complete";
    matcher.nextTurn();
    return answered;
  }

  /** Waits without limit for the peer to send anything, or to finish. */
  async awaitPeer(): Promise<void> {
    if (!this.peerEnded) await this.#nextRead(Infinity);
  }

  /** Sends bytes that our side sent in the recording. */
  async send(event: PayloadEvent): Promise<void> {
    this.#advance(event);
    if (event.kind === "gap") return this.#cannotSend(event.count);
    this.#comparer.write("both", event.dir, event.bytes);
    await this.#waitOnPeer(this.endpoint.send(event.bytes));
    this.#lastActive = performance.now();
    await this.#tapped.tap.ready;
  }

  /** Half-closes, with `linger` waits for the peer's remaining bytes, and reports what is still missing. */
  async close(linger: boolean): Promise<void> {
    if (!isDatagram(this.#recorded.transport)) await this.endpoint.finish();
    if (linger) await this.#wait(() => this.#matcher.hasUnmatched ? "partial" : "closing");
    if (!this.#replay.signal.aborted) {
      this.#matcher.finish();
      this.#compareEndings();
      this.#replay.played++;
    }
    this.endpoint.close();
  }

  /** Advances the recorded time, and gives the milliseconds that passed. */
  #advance({ time }: PayloadEvent): number {
    const passed = Math.max((time ?? 0) - (this.#comparer.time ?? Infinity), 0) / 1000;
    this.#comparer.time = time;
    return passed;
  }

  #onData(bytes: Uint8Array): Promise<void> | undefined {
    const matcher = this.#matcher;
    matcher.addLive(bytes);
    this.#lastActive = performance.now();
    this.#wake?.();
    if (matcher.liveBacklog < MAX_BACKLOG_BYTES) return;
    if (!this.#waitingOnPeer) {
      return new Promise<void>((resolve) => this.#resumeReading = resolve).then(() => {
        this.#lastActive = performance.now();
      });
    }
    if (matcher.liveBacklog > 4 * MAX_BACKLOG_BYTES) matcher.giveUp();
  }

  /** Awaits something that needs the peer, and keeps reading meanwhile, since otherwise both sides could block. */
  async #waitOnPeer<T>(peer: Promise<T>): Promise<T> {
    this.#waitingOnPeer = true;
    this.#resumeReading?.();
    const result = await peer;
    this.#waitingOnPeer = false;
    return result;
  }

  /** Resolves to true at the next read or at the end of the stream, and to undefined after `ms`. */
  #nextRead(ms: number): Promise<boolean | undefined> {
    const read = new Promise<boolean>((resolve) => this.#wake = () => resolve(true));
    return this.#waitOnPeer(withTimeout(ms, read, this.#replay.signal));
  }

  /** Waits while `waitingFor` gives a reason. It gives up if the peer is silent, or keeps sending past the recording. */
  async #wait(waitingFor: () => WaitKind | undefined): Promise<void> {
    const { timeout, signal } = this.#replay;
    const matcher = this.#matcher;
    let deadline = Infinity;
    for (let wait; !this.peerEnded && !signal.aborted && (wait = waitingFor());) {
      const since = this.#lastActive;
      const { before, within } = this.#pauses;
      const allowed = timeout.timeoutFor(
        wait,
        wait === "closing" ? 0 : matcher.received ? within : before,
      );
      if (matcher.received >= matcher.expected) {
        deadline = Math.min(deadline, performance.now() + Math.max(allowed, timeout.baseMs));
      }
      const left = Math.min(since + allowed, deadline) - performance.now();
      if (performance.now() >= deadline) return;
      // Even when the time is up, what came while we were busy is read first.
      const gotData = await this.#nextRead(Math.max(left, 0));
      // While backpressure from the output pauses the socket, the silence does not count against the peer.
      const heldBack = this.#tapped.tap.ready;
      if (heldBack) await heldBack.then(() => this.#lastActive = performance.now());
      else if (gotData) timeout.onData(wait, performance.now() - since);
      else return left > 0 ? timeout.onTimeout(wait) : undefined;
    }
  }

  #compareEndings(): void {
    const { recorded, now } = this.#endings;
    if (recorded === undefined || now === undefined || recorded === now) return;
    this.#differs(
      `The ${
        senderOf(opposite(this.#replay.outward))
      } ends differently: recorded a ${recorded}, now a ${now}`,
    );
  }

  #cannotSend(missing: number): void {
    this.#replay.gaps++;
    this.abandoned = !isDatagram(this.#recorded.transport);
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
    );
  }
}
