/** `send`: one connection, on which we say our part and hear the answers. */

import { causeOf } from "../core/errors.ts";
import { formatDuration } from "../core/units.ts";
import { pause } from "../core/waiting.ts";
import { isDatagram } from "../engine/traffic/events.ts";
import { formatAddress } from "../io/net/address.ts";
import { Endpoint } from "../io/net/endpoint.ts";
import type { Socket } from "../io/net/socket.ts";
import { isReset, Tap } from "../io/net/tap.ts";
import { say } from "../output/stdout.ts";
import { type Cause, EXIT } from "./verdict.ts";
import { dial, type DialOptions, withUdpProbe } from "./dial.ts";
import { createDrain } from "./drain.ts";
import { PROGRAM_WAIT_MS, startServer } from "./program.ts";
import type { Session } from "./session.ts";

/** Wire bytes to send once `after` expectations have been met. */
export interface Turn {
  after: number;
  bytes: Uint8Array;
}

export interface ConversationOptions extends DialOptions {
  turns: readonly Turn[];
  /** More wire bytes, to send as they come, after the turns. */
  more?: AsyncIterable<Uint8Array>;
  /** The bytes that end the stream. */
  closing(): Uint8Array;
  /** Whether to half-close when all is sent. */
  halfClose: boolean;
  /** With nothing expected, the milliseconds of silence that end the run once all is sent. */
  quiet: number;
  /** What to tell the user if the server says nothing at all. */
  unanswered?: string;
  /** The server to start first, if any. */
  program: readonly string[];
}

/** How often to look whether the server is taking what we sent. */
const PROGRESS_MS = 50;
const LAST_ANSWER_MS = 100;

class Conversation {
  readonly #endpoint: Endpoint;
  readonly #tap: Tap;
  readonly #allTurnsTaken = Promise.withResolvers<void>();
  #turn = 0;
  #lastHeard = 0;

  constructor(readonly session: Session, readonly options: ConversationOptions, socket: Socket) {
    this.#tap = new Tap();
    const tapped = this.#tap.open(options.address.transport, socket.local, socket.remote, socket.tls);
    this.#endpoint = new Endpoint(socket, tapped, "c2s");
  }

  async run(): Promise<void> {
    const { session } = this;
    const [tap, endpoint] = [this.#tap, this.#endpoint];
    session.observe(() => this.#takeTurns());
    this.#takeTurns();
    let failure: unknown;
    const speaking = this.#speak().catch((error) => {
      failure = error;
      session.stop({ kind: "ended", why: "" });
    });
    this.#hear(speaking);
    const deliver = createDrain(session);
    await session.watch({
      events: tap.events,
      checkpoint: () => tap.queue.passCheckpoint(),
      end: () => void deliver([endpoint]).then(() => tap.end()),
    });
    endpoint.close();
    if (failure) throw failure;
    const { unanswered } = this.options;
    if (unanswered && this.#lastHeard === 0 && !endpoint.failure) say(unanswered);
  }

  #takeTurns(): void {
    const { turns } = this.options;
    const met = this.session.checks.expectations?.met ?? 0;
    while (this.#turn < turns.length && turns[this.#turn].after <= met) {
      this.#endpoint.send(turns[this.#turn++].bytes);
    }
    if (this.#turn === turns.length) this.#allTurnsTaken.resolve();
  }

  async #speak(): Promise<void> {
    const { session, options } = this;
    const endpoint = this.#endpoint;
    await this.#allTurnsTaken.promise;
    for await (const bytes of options.more ?? []) {
      if (session.signal.aborted) return;
      await endpoint.send(bytes);
      if (endpoint.failure) return;
    }
    if (!isDatagram(options.address.transport)) endpoint.send(options.closing());
    await (options.halfClose ? endpoint.finish() : endpoint.sent);
    if (!session.checks.waiting) this.#endWhenQuiet();
  }

  /** Resolves when nothing has passed, either way, for the quiet time; or when the run stops. */
  async #silence(): Promise<void> {
    const { session: { signal }, options: { quiet } } = this;
    let [delivered, movedAt] = [this.#endpoint.delivered, performance.now()];
    for (let left = quiet; left > 0 && !signal.aborted;) {
      await pause(this.#endpoint.sending ? Math.min(left, PROGRESS_MS) : left, signal);
      // While the output holds the socket back, the silence is ours and not the peer's.
      if (this.#tap.ready) await this.#tap.decoded.then(() => movedAt = performance.now());
      if (delivered !== (delivered = this.#endpoint.delivered)) movedAt = performance.now();
      left = Math.max(this.#lastHeard, movedAt) + quiet - performance.now();
    }
  }

  async #endWhenQuiet(): Promise<void> {
    const { session, options: { quiet } } = this;
    await this.#silence();
    if (session.signal.aborted) return;
    if (!session.settings.print.quiet && quiet > 0) {
      say(`nothing more for ${formatDuration(quiet)} (--linger), so closing`);
    }
    session.stop({ kind: "ended", why: "The server fell silent" });
  }

  async #hear(speaking: Promise<void>): Promise<void> {
    const { session, options } = this;
    const endpoint = this.#endpoint;
    await endpoint.receive(() => void (this.#lastHeard = performance.now()));
    await this.#tap.decoded;
    // A server that has only half-closed still gets what we have to say, unless that waits for a person or for it.
    const moreToSay = this.#turn === options.turns.length && !(options.more && Deno.stdin.isTerminal());
    if (moreToSay && !endpoint.failure) {
      await Promise.race([speaking, this.#inputFallsSilent()]);
      await endpoint.sent;
    }
    const cause = this.#whyItEnded();
    if (
      cause.kind === "ended" && endpoint.failure && !session.checks.expectations && !session.signal.aborted
    ) {
      say("the server reset the connection, so it may not have read all that was sent");
    }
    endpoint.close();
    session.stop(cause);
  }

  /** A write that the server keeps waiting is not silence. */
  async #inputFallsSilent(): Promise<void> {
    do {
      await this.#endpoint.sent;
      await this.#silence();
    } while (this.#endpoint.sending && this.options.quiet > 0 && !this.session.signal.aborted);
  }

  #whyItEnded(): Cause {
    const { failure } = this.#endpoint;
    if (!failure) return { kind: "ended", why: "The server closed the connection" };
    if (isReset(failure) && (this.session.checks.expectations || this.#lastHeard > 0)) {
      return { kind: "ended", why: "The server reset the connection" };
    }
    const why = `Cannot talk to ${formatAddress(this.options.address)}: ${causeOf(failure)}`;
    return { kind: "failure", code: EXIT.system, why };
  }
}

/** Starts the server if asked to, connects, and holds the conversation until the session stops. */
export async function converse(session: Session, options: ConversationOptions): Promise<void> {
  const { address, program } = options;
  const wait = options.wait ?? (program.length > 0 ? PROGRAM_WAIT_MS : undefined);
  let connected = false;
  await session.beginRecording();
  const server = program.length === 0
    ? undefined
    : await startServer(session, program, address, async ({ success, description }) => {
      if (connected && success) return;
      // Its last answer may still be on its way to us.
      if (connected) await pause(LAST_ANSWER_MS);
      const why = connected ? description : `${description} before it accepted a connection`;
      session.stop({ kind: "failure", code: connected ? EXIT.failed : EXIT.system, why });
    });
  const socket = await dial(
    { ...options, wait, rejectsEarlyClose: Boolean(options.wait), timeout: session.timeout },
    session.signal,
  );
  if (socket === undefined) return void session.findings.unfinished.add("no connection had been made");
  connected = true;
  await new Conversation(session, options, withUdpProbe(socket, wait, session.signal)).run();
  if (session.cause?.kind === "ended") await server?.judgeServer();
}
