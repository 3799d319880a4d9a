/** Our side of the connections that `listen` accepts: silent, an echo, or a mock server. */

import type { ValueObject } from "../core/value.ts";
import type { Expression } from "../engine/expressions/expression.ts";
import { PipelineEncoder } from "../engine/pipeline/encode.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { Endpoint } from "../io/net/endpoint.ts";
import type { ClientHandler } from "../io/net/serve.ts";
import { createDrain } from "./drain.ts";
import type { Session } from "./session.ts";

/** One `--reply`. Without a condition it answers every message. */
export interface Reply {
  when?: Expression;
  message: Uint8Array;
  header?: ValueObject;
}

/** Makes sure that what these endpoints were given to send leaves before the process ends. */
function flushAtEnd(session: Session, endpoints: () => Iterable<Endpoint>): void {
  const deliver = createDrain(session);
  session.defer(() => deliver(endpoints()));
}

/** Reads each client to its end, and with `echo` sends its bytes back. */
export function listener(session: Session, echo: boolean): ClientHandler {
  const endpoints = new Set<Endpoint>();
  flushAtEnd(session, () => endpoints);
  return async (client, tapped) => {
    const endpoint = new Endpoint(client, tapped, "s2c");
    endpoints.add(endpoint);
    await endpoint.receive((bytes) => echo && !session.signal.aborted ? endpoint.send(bytes) : undefined);
    endpoint.close();
    endpoints.delete(endpoint);
  };
}

/** Sends an encoder's last bytes. It is ended even if they can no longer be sent, which frees its compressors. */
async function endStream(endpoint: Endpoint, encoder: PipelineEncoder): Promise<void> {
  let last: Uint8Array | undefined;
  await endpoint.send(() => last = encoder.end());
  if (last === undefined) encoder.end();
}

/** Answers each message with the first reply whose condition holds. Throws a UsageError for one that cannot be encoded. */
export function mock(session: Session, replies: readonly Reply[], datagrams: boolean): ClientHandler {
  const pipeline = session.pipelines.s2c;
  const newEncoder = () => new PipelineEncoder(pipeline, { direction: "s2c", datagrams });
  for (const { message, header } of replies) newEncoder().encode(message, header);

  const clients = new Map<number, { endpoint: Endpoint; encoder: PipelineEncoder; answered: boolean }>();
  flushAtEnd(session, () => [...clients.values()].map(({ endpoint }) => endpoint));
  session.observe((entry: Entry) => {
    const client = entry.conn && clients.get(entry.conn.id);
    const reply = client && replies.find(({ when }) => when ? when.matches(entry) : entry.type === "message");
    if (!client || !reply) return;
    client.answered = true;
    const request = entry.type === "message" ? entry.message : undefined;
    client.endpoint.send(() => client.encoder.encode(reply.message, reply.header, request));
  });

  return async (socket, tapped) => {
    const client = { endpoint: new Endpoint(socket, tapped, "s2c"), encoder: newEncoder(), answered: false };
    const { endpoint } = client;
    clients.set(tapped.conn.id, client);
    // A client that does not read its answers is not read from either.
    await endpoint.receive(() => endpoint.sent);
    // Its last message may only be complete now that it has finished.
    await tapped.tap.decoded;
    if (client.answered && !datagrams) await endStream(endpoint, client.encoder);
    else await endpoint.sent;
    endpoint.close();
    clients.delete(tapped.conn.id);
  };
}
