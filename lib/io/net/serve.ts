/** The accept loop. */

import { causeOf } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { pause } from "../../core/waiting.ts";
import type { Listener, Socket } from "./socket.ts";
import type { Tap, TappedConnection } from "./tap.ts";

/** Handles one client to its end, and closes its socket. */
export type ClientHandler = (client: Socket, tapped: TappedConnection) => Promise<void>;

/** The pause after `accept` fails, as it does while the process is out of descriptors. */
const ACCEPT_RETRY_MS = 100;

/** Hands each client to `handle`, until the listener is closed. No client's failure affects another. */
export async function serve(
  listener: Listener,
  tap: Tap,
  limits: Limits,
  handle: ClientHandler,
): Promise<void> {
  const { transport } = listener.address;
  let active = 0;
  let failing = false;

  async function serveClient(client: Socket): Promise<void> {
    const tapped = tap.open(transport, client.remote, client.local);
    active++;
    try {
      await handle(client, tapped);
    } catch (error) {
      tapped.fail("client", error);
    }
    client.close();
    active--;
  }

  for (;;) {
    await tap.admits;
    const client = await listener.accept().catch(async (error) => {
      if (!failing) tap.problem("accept", `Cannot accept a connection for now: ${causeOf(error)}`);
      failing = true;
      await pause(ACCEPT_RETRY_MS);
    });
    if (client === null) return;
    if (client === undefined) continue;
    failing = false;
    if (active >= limits.flows && transport !== "udp") {
      const { code, message } = overLimit("The number of connections", limits, "flows");
      tap.problem(code, `${message}, so ${client.remote} was turned away`);
      client.close();
      continue;
    }
    serveClient(client);
  }
}
