/** A session that binds an address and watches its clients. */

import { LIMITS, MAX_RELAYED_PEERS } from "../core/limits.ts";
import { count } from "../core/units.ts";
import { pause, withTimeout } from "../core/waiting.ts";
import { isDatagram } from "../engine/traffic/events.ts";
import { type Address, formatAddress } from "../io/net/address.ts";
import { isMulticast } from "../io/net/interfaces.ts";
import { isLoopback } from "../io/net/resolve.ts";
import { type ClientHandler, serve, type ServeOptions } from "../io/net/serve.ts";
import type { TlsOptions } from "../io/net/socket.ts";
import { listen } from "../io/net/transports.ts";
import { say, sayLater } from "../output/stdout.ts";
import { raiseDescriptorLimit } from "../runtime/descriptor_limit.ts";
import { returnLargeBlocks } from "../runtime/malloc.ts";
import type { BaseSession } from "./base_session.ts";
import { clientEndCause, type ProgramEnd, startProgram } from "./program.ts";
import { tapFor } from "./session_tap.ts";
import { EXIT } from "./verdict.ts";

export interface ServerOptions extends ServeOptions {
  address: Address;
  tls: TlsOptions;
  /** Milliseconds of silence after which a UDP peer is forgotten. */
  idle: number;
  /** The client to start once we are bound, if any. */
  program: readonly string[];
  /** Follows the line that says where we listen. */
  note?: string;
  /** On a relay, the server to which each client gets a socket. */
  upstream?: Address;
  /** Whether to skip what cannot be decoded in time, and never hold a connection back. */
  sheds?: boolean;
}

/** When our client program has ended, how long its last bytes get to arrive. */
const SETTLE_MS = 100;
const DRAIN_MS = 1000;

/** Descriptors left for our own files, and for sockets that are being closed. */
const SPARE_DESCRIPTORS = 128;

function relayedPeers(flows: number): number {
  const limit = raiseDescriptorLimit();
  const room = Math.floor(Math.max(limit - SPARE_DESCRIPTORS, limit / 2));
  return Math.min(flows === LIMITS.flows.default ? MAX_RELAYED_PEERS : flows, room);
}

function droppedMessage(dropped: number): string {
  return `The kernel dropped ${count(dropped, "datagram")} that came faster than they were read; ` +
    "print less, or raise net.core.rmem_max";
}

/** Without `advise`, nobody is told how to let other machines in. That they can come in is always said. */
function announce(address: Address, note: string | undefined, advise: boolean): void {
  say(`listening on ${formatAddress(address)}`);
  if (note) say(note);
  if ("path" in address || isMulticast(address.host)) return;
  if (!isLoopback(address.host)) say("other machines can connect to this address");
  else if (advise) say(`only this machine can connect; use 0.0.0.0:${address.port} to accept others`);
}

/** Binds, and hands each client to `handle` until the session stops. */
export async function runServer(
  session: BaseSession,
  options: ServerOptions,
  handle: ClientHandler,
): Promise<void> {
  const { limits } = session.settings;
  returnLargeBlocks();
  let heldBack = 0;
  const tap = tapFor(session, {
    sheds: options.sheds,
    onBehind() {
      if (!options.sheds) heldBack++;
      session.fellBehind(
        `the connections that send most are ${options.sheds ? "skipped in part" : "slowed"}`,
      );
    },
  });
  if (options.upstream && "port" in options.upstream) tap.upstreamPort = options.upstream.port;
  const udp = {
    idleMs: options.idle,
    maxFlows: options.upstream ? relayedPeers(limits.flows) : limits.flows,
    onDropped: (amount: number) => tap.problem("dropped", droppedMessage(amount)),
  };
  const listener = await listen(options.address, { tls: options.tls, udp, say });
  session.defer(() => listener.close());
  await session.beginRecording();
  announce(listener.address, options.note, options.program.length === 0 && !session.settings.print.quiet);
  // A serial port is one connection.
  const once = options.once || options.address.transport === "serial";
  const windDown = new AbortController();
  session.onWindDown = () => {
    if (options.program.length > 0) return sayLater("the output is closed; the relay goes on for its client");
    sayLater("the output is closed; taking no new connections, and ending when the open ones have");
    windDown.abort();
  };
  const tlsSockets = [options.address, options.upstream].filter((end) => end?.transport === "tls").length;
  serve(listener, tap, limits, handle, { tlsSockets, ...options, once, windDown: windDown.signal }).then(
    async (only) => {
      if (windDown.signal.aborted) return session.stop({ kind: "unread" });
      if (only === undefined) return;
      await tap.decoded;
      if (only.error) session.stop({ kind: "failure", code: EXIT.system, why: only.error });
      else if (options.program.length === 0) session.stop({ kind: "ended", why: "The connection ended" });
    },
  );

  async function programEnded(end: ProgramEnd): Promise<void> {
    // Time in which the output held its bytes back does not count.
    for (let before; before !== (before = heldBack);) {
      await tap.ready;
      await pause(SETTLE_MS);
      if (!isDatagram(options.address.transport)) await withTimeout(DRAIN_MS, tap.quiet);
      await tap.decoded;
    }
    session.stop(clientEndCause(end));
  }
  const program = options.program.length > 0
    ? await startProgram(session, options.program, listener.address, programEnded)
    : undefined;

  await session.watchLive({
    get bytes() {
      return tap.bytes;
    },
    end() {
      listener.reportDrops?.();
      tap.end();
    },
  });
  await program?.judgeClient();
}
