/** The two kinds of replay, as sessions. */

import { UsageError } from "../../core/errors.ts";
import type { Path } from "../../core/path.ts";
import { count } from "../../core/units.ts";
import type { Direction } from "../../engine/stage/context.ts";
import { type Connection, isDatagram, type TrafficEvent } from "../../engine/traffic/events.ts";
import type { Address } from "../../io/net/address.ts";
import type { TlsOptions } from "../../io/net/socket.ts";
import { say } from "../../output/stdout.ts";
import { dial, withUdpProbe } from "../dial.ts";
import { PROGRAM_WAIT_MS, startServer } from "../program.ts";
import { runServer } from "../server.ts";
import type { Session } from "../session.ts";
import { tapFor } from "../session_tap.ts";
import { EXIT } from "../verdict.ts";
import { AdaptiveTimeout } from "./adaptive_timeout.ts";
import { ClientReplay } from "./client.ts";
import type { Replay } from "./player.ts";
import { playServer } from "./server.ts";

/** What the user asked of a replay. */
export interface ReplayOptions {
  /** The events of the selected conversations, or of one of them. */
  events(conn?: number): AsyncIterable<TrafficEvent[]>;
  address: Address;
  /** Whether the address named no transport, so that each conversation keeps its own. */
  anyTransport: boolean;
  tls: TlsOptions;
  /** The program to start as the peer, if any. */
  program: readonly string[];
  speed?: number;
  compare: boolean;
  ignored: readonly Path[];
  /** In milliseconds, like `wait` and `idle`. */
  patience?: number;
  wait?: number;
  idle: number;
}

function replayOf(session: Session, options: ReplayOptions, outward: Direction): Replay {
  const { speed, compare, ignored } = options;
  const { c2s, s2c } = session.pipelines;
  // Messages matter only to a comparison, and to telling when a turn is over.
  const stages = compare || speed === undefined ? { c2s: c2s.stages, s2c: s2c.stages } : {};
  const { signal, settings: { limits } } = session;
  const timeout = new AdaptiveTimeout(options.patience);
  const totals = { differences: 0, played: 0, gaps: 0 };
  return { outward, speed, compare, ignored, stages, limits, signal, timeout, ...totals };
}

/** Datagrams are played only as datagrams, and streams as streams. */
function addressFor({ address, anyTransport }: ReplayOptions, conn: Connection): Address | undefined {
  if (isDatagram(conn.transport) === isDatagram(address.transport)) return address;
  return anyTransport && "port" in address ? { ...address, transport: "udp" } : undefined;
}

function nothingToPlay({ address, anyTransport }: ReplayOptions): UsageError {
  const kind = anyTransport ? "" : isDatagram(address.transport) ? "UDP " : "TCP ";
  return new UsageError(
    `No selected ${kind}conversation has any bytes to replay; decode --list shows what there is`,
  );
}

/** Runs a session whose `body` says whether all was played. A comparison fails if it was not, or if anything differed. */
async function runAndCompare(
  session: Session,
  replay: Replay,
  body: () => Promise<boolean>,
): Promise<number> {
  const { unfinished, failures } = session.findings;
  const code = await session.run(async () => {
    if (!await body() && replay.compare) unfinished.add("the comparison had not finished");
    const why = replay.differences > 0
      ? `${count(replay.differences, "difference")} from the recording`
      : replay.gaps > 0 && "The capture lacks bytes that were to be sent";
    if (why) failures.push({ code: EXIT.failed, why });
  });
  if (code === EXIT.done && replay.compare) say(`no differences in ${count(replay.played, "conversation")}`);
  return code;
}

/** Sends the clients' side to a server, and gives the exit code. */
export function replayClients(session: Session, options: ReplayOptions): Promise<number> {
  const { tls, program } = options;
  const replay = replayOf(session, options, "c2s");
  const tap = tapFor(session);
  let wait = options.wait ?? (program.length > 0 ? PROGRAM_WAIT_MS : undefined);
  const client = new ClientReplay(replay, {
    addressFor: (conn) => addressFor(options, conn),
    async connect(address) {
      const socket = await dial({ address, tls, wait }, session.signal);
      const ready = socket && withUdpProbe(socket, wait, session.signal);
      wait = undefined;
      return ready;
    },
  }, tap);

  async function play(): Promise<boolean> {
    await client.play(options.events()).finally(() => tap.end());
    if (session.signal.aborted) return false;
    if (replay.played === 0) throw nothingToPlay(options);
    if (client.failure && replay.differences === 0) throw client.failure;
    return true;
  }

  return runAndCompare(session, replay, async () => {
    await session.beginRecording();
    const server = program.length === 0
      ? undefined
      : await startServer(session, program, options.address, ({ success, description: why }) => {
        if (!success) session.stop({ kind: "failure", code: EXIT.system, why });
      });
    const playing = play();
    playing.catch(() => {}); // it is thrown below, once the answers so far have been shown
    await session.watchLive(tap);
    if (session.signal.aborted || !await playing) return false;
    await server?.judgeServer();
    return true;
  });
}

/** The numbers of the conversations that can be served, all over the transport of the first. */
async function servable(options: ReplayOptions): Promise<{ address: Address; ids: number[] }> {
  const ids = new Set<number>();
  let address: Address | undefined;
  for await (const events of options.events()) {
    for (const { kind, conn } of events) {
      const wanted = kind === "data" ? addressFor(options, conn!) : undefined;
      if (wanted && wanted.transport === (address ??= wanted).transport) ids.add(conn!.id);
    }
  }
  if (address === undefined) throw nothingToPlay(options);
  return { address, ids: [...ids].sort((a, b) => a - b) };
}

/** Plays the server's side: the first conversation to the first client, and so on round. */
export async function replayServer(session: Session, options: ReplayOptions): Promise<number> {
  const replay = replayOf(session, options, "s2c");
  const { address, ids } = await servable(options);
  const note = `playing the server of ${count(ids.length, "conversation")}`;
  let clients = 0;
  return runAndCompare(session, replay, async () => {
    await runServer(session, { ...options, address, note }, async (client, tapped) => {
      await playServer(replay, options.events(ids[clients++ % ids.length]), client, tapped);
      if (replay.compare && replay.played >= ids.length && options.program.length === 0) {
        session.stop({ kind: "ended", why: "The recording ended" });
      }
    });
    return replay.played >= ids.length;
  });
}
