/** `send` as a session: it starts the server, connects, and holds one conversation, or with `--retry` several. */

import { SystemError } from "../../core/errors.ts";
import { escapeControls } from "../../core/escape.ts";
import { pause } from "../../core/waiting.ts";
import type { Socket } from "../../io/net/socket.ts";
import type { Tap } from "../../io/net/tap.ts";
import { say } from "../../output/stdout.ts";
import { dial, isTransient, withUdpProbe } from "../dial.ts";
import { createDrain } from "../drain.ts";
import { PROGRAM_WAIT_MS, startServer } from "../program.ts";
import type { Session } from "../session.ts";
import { tapFor } from "../session_tap.ts";
import { describeCause, EXIT, unmetChecks } from "../verdict.ts";
import { Conversation, type ConversationOptions } from "./conversation.ts";

export interface SendOptions extends ConversationOptions {
  /** Whether the run fails if the server says nothing at all. */
  needsAnswer: boolean;
  /** What to tell the user if it says nothing. */
  unanswered?: string;
  /** The server to start first, if any. */
  program: readonly string[];
}

const LAST_ANSWER_MS = 100;
/** The pause between attempts doubles from the first of these to the second. */
const MIN_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 1000;

/** Lets items that can be read only once, such as the lines of stdin, be iterated from the start again. */
function repeatable<T>(items: AsyncIterable<T>): AsyncIterable<T> {
  const iterator = items[Symbol.asyncIterator]();
  const results: Promise<IteratorResult<T>>[] = [];
  return {
    [Symbol.asyncIterator]() {
      let at = 0;
      return { next: () => results[at++] ??= iterator.next() };
    },
  };
}

class Sender {
  readonly #tap: Tap;
  #conversation: Conversation | undefined;

  constructor(readonly session: Session, readonly options: SendOptions) {
    this.#tap = tapFor(session, { keepsBytes: true });
  }

  /** Only with `--retry` may there be no socket yet. */
  async run(socket: Socket | undefined): Promise<void> {
    const { session, options } = this;
    const tap = this.#tap;
    const { expectations } = session.checks;
    if (expectations) expectations.isBeforeSend = (entry) => this.#conversation!.isBeforeTurn(entry);
    session.observe(() => this.#conversation?.takeTurns());
    let failure: unknown;
    const talking = options.retry
      ? this.#retry(socket)
      : this.#converse(socket!, options).then((cause) => cause && session.stop(cause));
    talking.catch((error) => {
      failure = error;
      session.stop({ kind: "ended", why: "" });
    });
    const drain = createDrain(session);
    await session.watchLive({
      end: () => this.#leave(drain).then(() => tap.end()),
      get bytes() {
        return tap.bytes;
      },
    });
    this.#conversation?.endpoint.close();
    if (failure) throw failure;
    this.#noteSilence();
  }

  #converse(socket: Socket, options: ConversationOptions) {
    return (this.#conversation = new Conversation(this.session, options, socket, this.#tap)).run();
  }

  /** Holds the conversation again and again, until the checks or the timeout stop the session. */
  async #retry(first: Socket | undefined): Promise<void> {
    const { session, session: { signal, checks } } = this;
    const { more } = this.options;
    const options = { ...this.options, more: more && repeatable(more), wait: undefined };
    for (let attempts = 1, socket = first; !signal.aborted; attempts++, socket = undefined) {
      let report: string[];
      try {
        socket ??= await dial(options, signal).then((made) => made && withUdpProbe(made, 0, signal));
        checks.restart();
        const cause = socket && await this.#converse(socket, options);
        if (cause === undefined) return;
        this.#conversation!.abandon();
        await this.#tap.decoded;
        // A server that is slower than the quiet time must get its chance.
        if (cause.kind === "ended" && !this.#conversation!.hasHeardSinceTurn) options.quiet *= 2;
        const why = describeCause(cause);
        report = cause.kind === "failure"
          ? [why]
          : unmetChecks({ ...checks, expectations: checks.expectations?.outcome() }, why);
      } catch (error) {
        if (!(error instanceof SystemError) || !isTransient(error)) throw error;
        report = [error.message];
      }
      if (signal.aborted) return;
      if (report[0] !== session.findings.retried?.report[0] && !session.settings.print.quiet) {
        say(`${escapeControls(report[0])}; trying again`);
      }
      session.findings.retried = { attempts, report };
      await pause(Math.min(MIN_BACKOFF_MS * 2 ** (attempts - 1), MAX_BACKOFF_MS), signal);
    }
  }

  /** Gives what is on its way to the server the time to get there. */
  async #leave(drain: ReturnType<typeof createDrain>): Promise<void> {
    if (this.#conversation === undefined) return;
    const { session, options } = this;
    const { state, endpoint } = this.#conversation;
    state.leave?.();
    await drain([endpoint]);
    const wasCutShort = session.cause?.kind === "timeout" || session.cause?.kind === "signal";
    // Stdin may be endless, and then a timeout is how the run is meant to end.
    if (wasCutShort && endpoint.sending && options.more === undefined) {
      session.findings.unfinished.add("the server had not taken all that was sent");
    }
  }

  #noteSilence(): void {
    if (this.#conversation === undefined) return;
    const { state, endpoint, hasHeard } = this.#conversation;
    const { needsAnswer, unanswered } = this.options;
    const { unfinished } = this.session.findings;
    if (state.unfinished) unfinished.add(state.unfinished);
    else if (state.isOpening) unfinished.add("the handshake had not been answered");
    else if (needsAnswer && !hasHeard) unfinished.add("the request had not been answered");
    else if (unanswered && !hasHeard && !endpoint.failure) say(unanswered);
  }
}

/** Starts the server if asked to, connects, and talks until the session stops. */
export async function runSend(session: Session, options: SendOptions): Promise<void> {
  const { address, program } = options;
  const wait = options.wait ?? (program.length > 0 ? PROGRAM_WAIT_MS : undefined);
  let socket: Socket | undefined;
  await session.beginRecording();
  const server = program.length === 0
    ? undefined
    : await startServer(session, program, address, async ({ success, description }) => {
      const connected = socket !== undefined;
      if (connected && success) return;
      // Its last answer may still be on its way to us.
      if (connected) await pause(LAST_ANSWER_MS);
      const why = connected ? description : `${description} before it accepted a connection`;
      session.stop({ kind: "failure", code: connected ? EXIT.failed : EXIT.system, why });
    });
  if (wait !== undefined || !options.retry) {
    socket = await dial(
      { ...options, wait, rejectsEarlyClose: Boolean(options.wait), timeout: session.timeout },
      session.signal,
    );
    if (socket === undefined) return void session.findings.unfinished.add("no connection had been made");
  }
  await new Sender(session, options).run(socket && withUdpProbe(socket, wait, session.signal));
  if (session.cause?.kind === "ended") await server?.judgeServer();
}
