/** One connection of `send`, on which we say our part and hear the answers. */

import { EMPTY } from "../../core/bytes.ts";
import { causeOf } from "../../core/errors.ts";
import { formatDuration } from "../../core/units.ts";
import { pause } from "../../core/waiting.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { isDatagram, now } from "../../engine/traffic/events.ts";
import { formatAddress } from "../../io/net/address.ts";
import { Endpoint } from "../../io/net/endpoint.ts";
import type { Socket } from "../../io/net/socket.ts";
import { isReset, type Tap, type TappedConnection } from "../../io/net/tap.ts";
import { say } from "../../output/stdout.ts";
import { dial, type DialOptions } from "../dial.ts";
import type { Session } from "../session.ts";
import { type Cause, EXIT } from "../verdict.ts";
import type { Client, ClientState } from "./client.ts";

/** Wire bytes to send once `after` expectations have been met. */
export interface Turn {
  after: number;
  bytes: Uint8Array;
}

export interface ConversationOptions extends DialOptions {
  client: Client;
  turns: readonly Turn[];
  /** More wire bytes, to send as they come, after the turns. */
  more?: AsyncIterable<Uint8Array>;
  /** Whether to half-close when all is sent. */
  halfClose: boolean;
  /** With nothing expected, the milliseconds of silence that end the conversation once all is sent. */
  quiet: number;
  /** Whether another attempt follows a failed one. Then silence ends this one, whatever is expected. */
  retry: boolean;
}

/** How often to look whether the server is taking what we sent. */
const PROGRESS_MS = 50;
/** How long the answer to a handshake may take, in a run that has no timeout. */
const HANDSHAKE_MS = 10_000;

export class Conversation {
  readonly endpoint: Endpoint;
  readonly state: ClientState;
  /** Whether the server has sent anything, and whether it has since our last turn. */
  hasHeard = false;
  hasHeardSinceTurn = false;
  readonly #tapped: TappedConnection;
  readonly #allTurnsTaken = Promise.withResolvers<void>();
  readonly #ending = Promise.withResolvers<Cause | undefined>();
  readonly #ended = new AbortController();
  #turn = 0;
  #isSendingMore = false;
  #lastHeard = 0;
  /** The time of the last turn that waited for an expectation; Infinity until it is written. */
  #turnTime: number | undefined;

  constructor(readonly session: Session, readonly options: ConversationOptions, socket: Socket, tap: Tap) {
    this.#tapped = tap.open(options.address.transport, socket.local, socket.remote, socket.tls);
    this.endpoint = new Endpoint(socket, this.#tapped, "c2s");
    this.state = options.client.connect?.(this.endpoint, () => dial(options, session.signal)) ?? {};
  }

  /** Gives the reason why it ended, or undefined if the run stopped first. Rejects if the input cannot be sent. */
  run(): Promise<Cause | undefined> {
    const { session, options } = this;
    session.signal.addEventListener("abort", () => this.#end(undefined), { signal: this.#ended.signal });
    this.takeTurns();
    this.state.opened?.then(() => this.#follow(), this.#ending.reject);
    this.#hear(this.#speak().catch(this.#ending.reject));
    if (options.retry) this.#endWhenQuiet();
    else if (this.state.isOpening && session.timeout === undefined) this.#awaitHandshake();
    return this.#ending.promise;
  }

  /** Sends the messages whose expectations have been met. */
  takeTurns(): void {
    if (this.state.isOpening) return;
    const { turns } = this.options;
    const met = this.session.checks.expectations?.met ?? 0;
    while (this.#turn < turns.length && turns[this.#turn].after <= met) {
      const { after, bytes } = turns[this.#turn];
      const isFirstOfTurn = after > (turns[this.#turn++ - 1]?.after ?? 0);
      if (isFirstOfTurn) this.#turnTime = Infinity;
      this.state.sent?.(bytes);
      this.endpoint.send(() => {
        if (isFirstOfTurn) [this.#turnTime, this.hasHeardSinceTurn] = [now(), false];
        return this.state.send ? EMPTY : bytes;
      });
      this.state.send?.(bytes);
    }
    if (this.#turn === turns.length) this.#allTurnsTaken.resolve();
  }

  /** Whether an entry's bytes had all come before our last turn, so that it cannot be an answer to that. */
  isBeforeTurn(entry: Entry): boolean {
    if (this.#turnTime === undefined || !("dir" in entry)) return false;
    // A timer or the close may complete a message long after its bytes.
    return !this.hasHeardSinceTurn || entry.time! < this.#turnTime;
  }

  /** Closes at once. The record of that says that we cut the connection short, unless it had ended already. */
  abandon(): void {
    this.#tapped.close("unfinished");
    this.endpoint.close();
  }

  #end(cause: Cause | undefined): void {
    this.#ending.resolve(cause);
    this.#ended.abort();
  }

  async #speak(): Promise<void> {
    const { session, options, endpoint } = this;
    await this.#allTurnsTaken.promise;
    this.#isSendingMore = true;
    for await (const bytes of this.state.takesStdin === false ? [] : options.more ?? []) {
      if (this.#ended.signal.aborted) return;
      this.state.sent?.(bytes);
      await (this.state.send?.(bytes) ?? endpoint.send(bytes));
      if (endpoint.failure) return;
    }
    this.#isSendingMore = false;
    this.state.finish?.();
    if (options.client.end && !isDatagram(options.address.transport)) endpoint.send(options.client.end());
    await (options.halfClose ? endpoint.finish() : endpoint.sent);
    if (this.state.isAnswered) this.#endIfAnswered();
    if (!session.checks.waiting) this.#endWhenQuiet();
  }

  async #awaitHandshake(): Promise<void> {
    await pause(HANDSHAKE_MS, this.#ended.signal);
    if (this.state.isOpening) this.#end({ kind: "ended", why: `${formatDuration(HANDSHAKE_MS)} passed` });
  }

  /** Resolves when nothing has passed, either way, for the quiet time; or when the conversation ends. */
  async #silence(): Promise<void> {
    const { endpoint, options: { quiet } } = this;
    const [{ signal }, { tap }] = [this.#ended, this.#tapped];
    let [delivered, movedAt] = [endpoint.delivered, performance.now()];
    for (let left = quiet; left > 0 && !signal.aborted;) {
      await pause(endpoint.sending ? Math.min(left, PROGRESS_MS) : left, signal);
      // While the output holds the socket back, the silence is ours and not the peer's.
      if (tap.ready) await tap.decoded.then(() => movedAt = performance.now());
      if (delivered !== (delivered = endpoint.delivered)) movedAt = performance.now();
      left = Math.max(this.#lastHeard, movedAt) + quiet - performance.now();
    }
  }

  async #endWhenQuiet(): Promise<void> {
    const { session, options: { quiet, retry } } = this;
    await this.#silence();
    if (this.#ended.signal.aborted) return;
    if (!session.settings.print.quiet && quiet > 0 && !retry) {
      say(`nothing more for ${formatDuration(quiet)} (--linger), so closing`);
    }
    this.#end({ kind: "ended", why: "The server fell silent" });
  }

  /**
   * Whether something of the protocol's state still holds once the answers so far have been checked. The state runs
   * ahead of the checks: if they let us send more, it may already reflect an answer that they have yet to see.
   */
  async #holdsWhenChecked(holds: () => boolean): Promise<boolean> {
    while (holds()) {
      const turn = this.#turn;
      await this.#tapped.tap.decoded;
      if (turn === this.#turn) return holds();
    }
    return false;
  }

  /** Ends the conversation, unless the answers so far let us send more, or the server's close is still expected. */
  async #endIfAnswered(): Promise<void> {
    if (!await this.#holdsWhenChecked(() => this.state.isAnswered === true)) return;
    const awaited = this.session.checks.expectations?.current;
    if (this.#isSendingMore || awaited?.messagesOnly === false) return;
    this.#end({ kind: "ended", why: "The response was complete" });
  }

  #onData(bytes: Uint8Array): void {
    this.#lastHeard = performance.now();
    this.hasHeard = this.hasHeardSinceTurn = true;
    this.state.received?.(bytes);
    this.#follow();
  }

  /** Does what the protocol's state now allows or demands. */
  #follow(): void {
    const { state } = this;
    this.takeTurns();
    if (state.isAnswered) this.#endIfAnswered();
    if (state.refusal) this.#endIfRefused();
  }

  /** The refusal itself may be what is expected, and so may let us send more. */
  async #endIfRefused(): Promise<void> {
    const isRefused = await this.#holdsWhenChecked(() => this.state.refusal !== undefined);
    if (isRefused) this.#end({ kind: "failure", code: EXIT.failed, why: this.state.refusal! });
  }

  async #hear(speaking: Promise<void>): Promise<void> {
    const { session, options, endpoint } = this;
    await endpoint.receive((bytes) => this.#onData(bytes));
    await this.#tapped.tap.decoded;
    // A server that has only half-closed still gets what we have to say, unless that waits for a person or for it.
    const moreToSay = this.#turn === options.turns.length && !this.state.isOpening &&
      !(options.more && Deno.stdin.isTerminal());
    if (moreToSay && !endpoint.failure) {
      await Promise.race([speaking, this.#inputFallsSilent()]);
      await endpoint.sent;
    }
    const cause = this.#whyItEnded();
    const isReported = session.checks.expectations || this.#ended.signal.aborted;
    if (cause.kind === "ended" && endpoint.failure && !isReported) {
      say("the server reset the connection, so it may not have read all that was sent");
    }
    endpoint.close();
    this.#end(cause);
  }

  /** A write that the server keeps waiting is not silence. */
  async #inputFallsSilent(): Promise<void> {
    do {
      await this.endpoint.sent;
      await this.#silence();
    } while (this.endpoint.sending && this.options.quiet > 0 && !this.#ended.signal.aborted);
  }

  #whyItEnded(): Cause {
    const { failure } = this.endpoint;
    if (!failure) return { kind: "ended", why: "The server closed the connection" };
    if (isReset(failure) && (this.session.checks.expectations || this.hasHeard)) {
      return { kind: "ended", why: "The server reset the connection" };
    }
    const why = `Cannot talk to ${formatAddress(this.options.address)}: ${causeOf(failure)}`;
    return { kind: "failure", code: EXIT.system, why };
  }
}
