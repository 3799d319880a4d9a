/** Plays the server of one recorded conversation to a client. */

import type { Socket } from "../../io/net/socket.ts";
import type { TappedConnection } from "../../io/net/tap.ts";
import { isDatagram, senderOf, type Side, type TrafficEvent } from "../../engine/traffic/events.ts";
import { Player, type Replay } from "./player.ts";
import { Schedule } from "./schedule.ts";

/** Every answer waits for its request. With a speed, it also keeps its recorded delay after the request. */
export async function playServer(
  replay: Replay,
  batches: AsyncIterable<TrafficEvent[]>,
  client: Socket,
  tapped: TappedConnection,
): Promise<void> {
  const schedule = new Schedule(replay.speed ?? Infinity, replay.signal);
  let player: Player | undefined;
  let lastRequest: TrafficEvent | undefined;
  let closedFirst: Side | undefined;

  for await (const event of eventsUntilClose(batches)) {
    if (event.kind === "open") player = new Player(replay, (lastRequest = event).conn, client, tapped);
    else if (
      player === undefined || event.kind === "problem" || event.kind === "tls" || event.kind === "secrets"
    ) continue;
    else if (event.kind === "end" || event.kind === "close") {
      player.expectEnding(event);
      if (event.kind === "end") closedFirst ??= senderOf(event.dir);
    } else if (event.dir === "c2s") await player.expect(lastRequest = event);
    else {
      if (!await player.awaitTurn() && player.peerEnded) break;
      if (lastRequest !== undefined) schedule.setOrigin(lastRequest.time);
      lastRequest = undefined;
      await schedule.waitUntil(event.time);
      await player.send(event);
      if (player.abandoned || player.endpoint.failure || replay.signal.aborted) break;
    }
  }
  await player?.awaitTurn();
  if (closedFirst !== "server" && !player?.abandoned && !isDatagram(tapped.conn.transport)) {
    await player?.awaitPeer();
  }
  await player?.close(!isDatagram(tapped.conn.transport));
}

async function* eventsUntilClose(batches: AsyncIterable<TrafficEvent[]>) {
  for await (const events of batches) {
    for (const event of events) {
      yield event;
      if (event.kind === "close") return;
    }
  }
}
