/** The accept loop. */

import { causeOf, type DataError } from "../../core/errors.ts";
import { type Limits, overLimit, TLS_SOCKET_BYTES } from "../../core/limits.ts";
import { pause } from "../../core/waiting.ts";
import { hasTwoFreeDescriptors } from "../../runtime/descriptor_limit.ts";
import { isDatagram, type TlsInfo } from "../../engine/traffic/events.ts";
import type { Listener, Socket } from "./socket.ts";
import type { Tap, TappedConnection } from "./tap.ts";

/** Handles one client to its end, and closes its socket. */
export type ClientHandler = (client: Socket, tapped: TappedConnection) => Promise<void>;

/** Makes the TLS handshakes that come before a connection counts as open. It gives the client's socket after them. */
export type Handshakes = (accepted: Socket, listener: Listener) => Promise<{ client: Socket; tls?: TlsInfo }>;

export interface ServeOptions {
  /** Whether to serve the first client only. */
  once?: boolean;
  /** By default there is the listener's own handshake, if it has one. */
  handshakes?: Handshakes;
  /** How many of the sockets for one client may use TLS. */
  tlsSockets?: number;
  /** Once it is aborted, no new client is served, and `serve` returns when the others have finished. */
  windDown?: AbortSignal;
}

/** The pause after `accept` fails, as it does while the process is out of descriptors. */
const ACCEPT_RETRY_MS = 100;
/**
 * After this many more clients comes a pause. While others are waiting, `accept` answers at once, and the runtime
 * would not look at the open connections until a whole crowd had been let in.
 */
const ACCEPT_BURST = 4;

const ownHandshake: Handshakes = async (accepted, listener) => {
  const client = await listener.secure?.(accepted) ?? accepted;
  return { client, tls: client.tls };
};

/** Closes a listener that has its one client. A datagram port stays bound for that client, and ignores other peers. */
async function refuseOthers(listener: Listener): Promise<void> {
  if (!isDatagram(listener.address.transport)) return listener.close();
  for (let other; (other = await listener.accept());) other.close();
}

/**
 * Waits until the last client has its upstream socket, and there are descriptors for another pair. Otherwise a relay would
 * accept each waiting client only to reset it.
 */
async function descriptorsForOne(): Promise<void> {
  await pause(1);
  while (!hasTwoFreeDescriptors()) await pause(ACCEPT_RETRY_MS);
}

/** The limit that one more connection would pass, if any. */
function limitPassed(active: number, tlsSockets: number, limits: Limits): DataError | undefined {
  if (active >= limits.flows) return overLimit("The number of connections", limits, "flows");
  if (active === 0 || (active + 1) * tlsSockets * TLS_SOCKET_BYTES <= limits.buffered) return undefined;
  return overLimit(`The memory for ${active + 1} TLS connections`, limits, "buffered");
}

/**
 * Hands each client to `handle`, until the listener is closed. No client's failure affects another. With `once`, it
 * gives the first client's connection when that has ended.
 */
export async function serve(
  listener: Listener,
  tap: Tap,
  limits: Limits,
  handle: ClientHandler,
  { once, handshakes = ownHandshake, tlsSockets = 0, windDown }: ServeOptions = {},
): Promise<TappedConnection | undefined> {
  const { transport } = listener.address;
  let active = 0;
  let failing = false;
  /** How many clients there were when accepting last failed. Until half of them have gone, descriptors are scarce. */
  let activeAtFailure = Infinity;
  const finished = Promise.withResolvers<undefined>();
  windDown?.addEventListener("abort", () => {
    // A datagram port stays bound for the peers that it has.
    if (!isDatagram(transport)) listener.close();
    if (active === 0) finished.resolve(undefined);
  });

  async function serveClient(accepted: Socket): Promise<TappedConnection> {
    const open = (tls?: TlsInfo) => tap.open(transport, accepted.remote, accepted.local, tls);
    let client = accepted;
    let tapped: TappedConnection | undefined;
    active++;
    try {
      const ready = await handshakes(accepted, listener);
      await handle(client = ready.client, tapped = open(ready.tls));
    } catch (error) {
      (tapped ??= open()).fail("client", error);
    }
    client.close();
    if (--active === 0 && windDown?.aborted) finished.resolve(undefined);
    return tapped;
  }

  async function acceptClients(): Promise<TappedConnection | undefined> {
    for (let fewest = 0;; fewest = Math.min(fewest, active)) {
      if (active >= fewest + ACCEPT_BURST && !isDatagram(transport)) {
        await pause(1).then(() => fewest = active);
      }
      await tap.admits;
      if (active > activeAtFailure / 2) await descriptorsForOne();
      else activeAtFailure = Infinity;
      const client = await listener.accept().catch(async (error) => {
        if (!failing) tap.problem("accept", `Cannot accept a connection for now: ${causeOf(error)}`);
        failing = true;
        activeAtFailure = active;
        await pause(ACCEPT_RETRY_MS);
      });
      if (client === null) return windDown?.aborted ? finished.promise : undefined;
      if (client === undefined) continue;
      failing = false;
      const passed = isDatagram(transport) ? undefined : limitPassed(active, tlsSockets, limits);
      if (passed) tap.problem(passed.code, `${passed.message}, so ${client.remote} was turned away`);
      if (passed || windDown?.aborted) {
        client.close();
        continue;
      }
      const served = serveClient(client);
      if (!once) continue;
      refuseOthers(listener);
      return await served;
    }
  }

  return await Promise.race([acceptClients(), finished.promise]);
}
