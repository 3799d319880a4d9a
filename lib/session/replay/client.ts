/** Plays the clients of a capture to a server. */

import { type SystemError, systemError } from "../../core/errors.ts";
import { pause } from "../../core/waiting.ts";
import { type Address, formatAddress } from "../../io/net/address.ts";
import type { Socket } from "../../io/net/socket.ts";
import { isReset, type Tap } from "../../io/net/tap.ts";
import { type Connection, isDatagram, type TrafficEvent } from "../../engine/traffic/events.ts";
import { type PayloadEvent, Player, type Replay } from "./player.ts";
import { Schedule } from "./schedule.ts";

/** The one server that a replay talks to. */
export interface ReplayTarget {
  /** Where a conversation goes; undefined if it is not to be played. */
  addressFor(conn: Connection): Address | undefined;
  /** Undefined if the run stopped first. */
  connect(address: Address): Promise<Socket | undefined>;
}

/** Connections that may be waiting for their last answers while the replay goes on. */
const MAX_CLOSING_CONNECTIONS = 128;
/** Datagrams sent between two short pauses when there are no answers to wait for. A default receive buffer holds about 90. */
const BURST_DATAGRAMS = 32;

/** Plays the events of all connections in recorded order, since a request may depend on an earlier one elsewhere. */
export class ClientReplay {
  /** Why the recording could not all be sent, if it could not. */
  failure: SystemError | undefined;
  readonly #replay: Replay;
  readonly #target: ReplayTarget;
  readonly #tap: Tap;
  readonly #schedule: Schedule;
  readonly #players = new Map<Connection, { player: Player; address: Address; finishing: boolean }>();
  /** The players whose servers still have to answer, before the next request is sent. */
  readonly #awaitingAnswer = new Set<Player>();
  readonly #closing = new Set<Promise<void>>();
  #burst = 0;

  constructor(replay: Replay, target: ReplayTarget, tap: Tap) {
    this.#replay = replay;
    this.#target = target;
    this.#tap = tap;
    this.#schedule = new Schedule(replay.speed ?? Infinity, replay.signal);
  }

  /** Throws a SystemError if the server cannot be reached. */
  async play(batches: AsyncIterable<TrafficEvent[]>): Promise<void> {
    for await (const events of batches) {
      for (const event of events) {
        if (this.#replay.signal.aborted) return;
        if (event.kind === "end" || event.kind === "close") {
          this.#players.get(event.conn)?.player.expectEnding(event);
        }
        if (event.kind === "data" || event.kind === "gap") await this.#playPayload(event);
        else if (event.kind === "end" && event.dir === "c2s") await this.#finish(event);
        else if (event.kind === "close") await this.#close(event.conn);
        else if (event.kind === "problem") this.#tap.problem(event.code, event.message);
      }
    }
    for (const conn of this.#players.keys()) await this.#close(conn);
    await Promise.all(this.#closing);
  }

  async #playPayload(event: PayloadEvent): Promise<void> {
    const playing = this.#players.get(event.conn) ?? await this.#connect(event);
    if (playing === undefined || playing.player.abandoned) return;
    const { player, address } = playing;
    if (event.dir === "s2c") {
      if (playing.finishing) await player.endpoint.finish();
      if (this.#replay.speed === undefined) this.#awaitingAnswer.add(player);
      return player.expect(event);
    }
    await this.#awaitTime(event);
    if (
      isDatagram(address.transport) && this.#replay.speed === undefined &&
      ++this.#burst % BURST_DATAGRAMS === 0
    ) {
      await pause(1);
    }
    await player.send(event);
    if (player.endpoint.failure !== undefined) this.#failed(player, address);
  }

  /** Connects at a conversation's first bytes, so that port scans and refused attempts are left out. */
  async #connect(event: PayloadEvent) {
    const address = this.#target.addressFor(event.conn);
    if (address === undefined) return;
    await this.#awaitTime(event);
    const socket = await this.#target.connect(address);
    if (socket === undefined) return;
    const tapped = this.#tap.open(address.transport, socket.local, socket.remote, socket.tls);
    const playing = {
      player: new Player(this.#replay, event.conn, socket, tapped),
      address,
      finishing: false,
    };
    this.#players.set(event.conn, playing);
    return playing;
  }

  async #awaitTime({ time }: TrafficEvent): Promise<void> {
    if (this.#replay.speed !== undefined) return this.#schedule.waitUntil(time);
    for (const player of this.#awaitingAnswer) await player.awaitTurn();
    this.#awaitingAnswer.clear();
  }

  async #finish(event: TrafficEvent & { conn: Connection }): Promise<void> {
    const playing = this.#players.get(event.conn);
    if (playing === undefined) return;
    await this.#awaitTime(event);
    // Many servers drop their answers at a FIN, so a timed replay holds its FIN until a recorded answer follows it.
    if (this.#replay.speed === undefined) await playing.player.endpoint.finish();
    else playing.finishing = true;
  }

  async #close(conn: Connection): Promise<void> {
    const playing = this.#players.get(conn);
    if (playing === undefined) return;
    const { player, address } = playing;
    this.#players.delete(conn);
    this.#awaitingAnswer.delete(player);
    const closing: Promise<void> = player.awaitTurn().then(() => player.close(true)).then(() => {
      this.#closing.delete(closing);
      const { failure } = player.endpoint;
      if (failure !== undefined && !isReset(failure)) this.#failed(player, address);
    });
    this.#closing.add(closing);
    if (this.#replay.speed === undefined) await closing;
    else if (this.#closing.size >= MAX_CLOSING_CONNECTIONS) await this.#closing.values().next().value;
  }

  #failed(player: Player, address: Address): void {
    player.abandoned = true;
    this.failure ??= systemError(`send everything to ${formatAddress(address)}`, player.endpoint.failure);
  }
}
