/** Our side of the connections that `listen` accepts, unless it is a mock: silent, or an echo. */

import { Endpoint } from "../../io/net/endpoint.ts";
import type { ClientHandler } from "../../io/net/serve.ts";
import { drainAtEnd } from "../drain.ts";
import type { Session } from "../session.ts";

/** Reads each client to its end, and with `echo` sends its bytes back. */
export function readOrEcho(session: Session, echo: boolean): ClientHandler {
  const endpoints = new Set<Endpoint>();
  drainAtEnd(session, () => endpoints);
  return async (client, tapped) => {
    const endpoint = new Endpoint(client, tapped, "s2c");
    endpoints.add(endpoint);
    await endpoint.receive((bytes) => echo && !session.signal.aborted ? endpoint.send(bytes) : undefined);
    endpoint.close();
    endpoints.delete(endpoint);
  };
}
