/** `send`: one connection, on which we say our part and hear the answers. */

import { causeOf } from "../core/errors.ts";
import { formatDuration } from "../core/units.ts";
import { pause, within } from "../core/waiting.ts";
import { formatAddress } from "../net/address.ts";
import { Endpoint } from "../net/endpoint.ts";
import type { Socket } from "../net/socket.ts";
import { isReset, Tap } from "../net/tap.ts";
import { say } from "../output/stdout.ts";
import { EXIT } from "./checks.ts";
import { dial, type DialOptions, probing } from "./dial.ts";
import { startProgram } from "./program.ts";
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
  /** The server to start first, if any. */
  program: readonly string[];
}

/** How long to wait for a server that we started ourselves, without `--wait`. */
export const PROGRAM_WAIT = 30_000;
const LAST_WORDS_MS = 1000;
const LAST_ANSWER_MS = 100;

class Conversation {
  readonly #endpoint: Endpoint;
  readonly #tap: Tap;
  readonly #allTurnsTaken = Promise.withResolvers<void>();
  #turn = 0;
  #lastHeard = 0;

  constructor(readonly session: Session, readonly options: ConversationOptions, socket: Socket) {
    this.#tap = new Tap();
    const tapped = this.#tap.open(options.address.transport, socket.local, socket.remote);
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
    await session.watch({
      events: tap.events,
      end: () => void within(LAST_WORDS_MS, endpoint.sent).then(() => tap.end()),
    });
    endpoint.close();
    if (failure) throw failure;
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
      await endpoint.send(bytes);
      if (endpoint.failure) return;
    }
    if (options.address.transport !== "udp") endpoint.send(options.closing());
    await (options.halfClose ? endpoint.finish() : endpoint.sent);
    if (!session.checks.waiting) this.#endWhenQuiet();
  }

  async #endWhenQuiet(): Promise<void> {
    const { session, options: { quiet } } = this;
    for (
      let left = quiet;
      left > 0 && !session.signal.aborted;
      left = this.#lastHeard + quiet - performance.now()
    ) {
      await pause(left, session.signal);
      // While the output holds the socket back, the silence is ours and not the peer's.
      if (this.#tap.ready) await this.#tap.decoded.then(() => this.#lastHeard = performance.now());
    }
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
    if (moreToSay && !endpoint.failure) await within(options.quiet, speaking).then(() => endpoint.sent);
    const { failure } = endpoint;
    endpoint.close();
    const address = formatAddress(options.address);
    if (!failure) session.stop({ kind: "ended", why: "The server closed the connection" });
    else if (isReset(failure) && (session.checks.expectations || this.#lastHeard > 0)) {
      session.stop({ kind: "ended", why: "The server reset the connection" });
    } else {session.stop({
        kind: "failure",
        code: EXIT.system,
        why: `Cannot talk to ${address}: ${causeOf(failure)}`,
      });}
  }
}

/** Starts the server if asked to, connects, and holds the conversation until the session stops. */
export async function converse(session: Session, options: ConversationOptions): Promise<void> {
  const { address, program } = options;
  const wait = options.wait ?? (program.length > 0 ? PROGRAM_WAIT : undefined);
  let connected = false;
  await session.beginRecording();
  if (program.length > 0) {
    await startProgram(session, program, address, async ({ success, description }) => {
      if (connected && success) return;
      // Its last answer may still be on its way to us.
      if (connected) await pause(LAST_ANSWER_MS);
      const why = connected ? description : `${description} before it accepted a connection`;
      session.stop({ kind: "failure", code: connected ? EXIT.failed : EXIT.system, why });
    });
  }
  const socket = await dial({ ...options, wait, timeout: session.timeout }, session.signal);
  if (socket === undefined) return;
  connected = true;
  await new Conversation(session, options, probing(socket, wait, session.signal)).run();
}
