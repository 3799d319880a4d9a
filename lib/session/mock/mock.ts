/** `listen --reply`: a server that answers each message with the first reply whose condition holds. */

import { escapeControls } from "../../core/escape.ts";
import { count } from "../../core/units.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Expression } from "../../engine/expressions/expression.ts";
import { PipelineEncoder } from "../../engine/pipeline/encode.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { Endpoint } from "../../io/net/endpoint.ts";
import type { ClientHandler } from "../../io/net/serve.ts";
import { say } from "../../output/stdout.ts";
import { flushAtEnd } from "../drain.ts";
import type { Session } from "../session.ts";
import { respondPlainly } from "./plain_responder.ts";
import type { MockClient, Responder } from "./responder.ts";

/** One `--reply`. Without a condition it answers every message. */
export interface Reply {
  when?: Expression;
  message: Uint8Array;
  header?: ValueObject;
}

/** By the first stage of the server's pipeline. */
const RESPONDERS: Record<string, () => Promise<{ createResponder(client: MockClient): Responder }>> = {
  http: () => import("./http_responder.ts"),
  websocket: () => import("./websocket_responder.ts"),
};

/** How many unmatched requests are shown, and how much of each. The rest are counted. */
const MAX_SHOWN_REQUESTS = 10;
const MAX_SHOWN_CHARACTERS = 200;

/** Makes the function that points out a request without a reply. */
function unmatchedReporter(session: Session): (conn: number, describe: () => string) => void {
  let total = 0;
  session.defer(() =>
    total > MAX_SHOWN_REQUESTS && say(`no --when matched ${count(total, "request")} in all`)
  );
  return (conn, describe) => {
    if (++total > MAX_SHOWN_REQUESTS) return;
    const shown = describe().slice(0, MAX_SHOWN_CHARACTERS).toWellFormed();
    say(`no --when matched on connection ${conn}: ${escapeControls(shown)}`);
  };
}

/** Sends an encoder's last bytes. It is ended even if they can no longer be sent, which frees its compressors. */
async function endStream(endpoint: Endpoint, encoder: PipelineEncoder): Promise<void> {
  let last: Uint8Array | undefined;
  await endpoint.send(() => last = encoder.end());
  if (last === undefined) encoder.end();
}

/** Throws a UsageError for a reply that cannot be encoded. */
export async function mock(
  session: Session,
  replies: readonly Reply[],
  datagrams: boolean,
): Promise<ClientHandler> {
  const pipeline = session.pipelines.s2c;
  const newEncoder = () => new PipelineEncoder(pipeline, { direction: "s2c", datagrams });
  for (const { message, header } of replies) newEncoder().encode(message, header);
  // Over datagrams, as in SSDP, a request that is not for us gets no answer.
  const protocol = datagrams ? undefined : await RESPONDERS[pipeline.definitions[0].name]?.();

  const clients = new Map<number, { endpoint: Endpoint; responder: Responder }>();
  flushAtEnd(session, () => [...clients.values()].map(({ endpoint }) => endpoint));
  const report = unmatchedReporter(session);
  session.observe((entry) => entry.conn && clients.get(entry.conn.id)?.responder.respond(entry));

  return async (socket, tapped) => {
    const [endpoint, encoder] = [new Endpoint(socket, tapped, "s2c"), newEncoder()];
    let hasAnswered = false;
    function replyTo(entry: Entry, conditional = false) {
      const reply = replies.find(({ when }) =>
        when ? when.matches(entry) : !conditional && entry.type === "message"
      );
      const request = entry.type === "message" ? entry.message : undefined;
      return reply && (() => {
        hasAnswered = true;
        endpoint.send(() => encoder.encode(reply.message, reply.header, request));
      });
    }
    const client: MockClient = {
      ...{ endpoint, tapped, pipeline, replyTo },
      signal: session.signal,
      unmatched: (describe) => report(tapped.conn.id, describe),
    };
    const responder = protocol?.createResponder(client) ??
      { respond: (entry) => respondPlainly(client, entry) };
    clients.set(tapped.conn.id, { endpoint, responder });
    await endpoint.receive((bytes) => {
      responder.received?.(bytes);
      // A client that does not read its answers is not read from either.
      return endpoint.sent;
    });
    // Its last message may only be complete now that it has finished.
    await tapped.tap.decoded;
    if (hasAnswered && !datagrams) await endStream(endpoint, encoder);
    else await endpoint.sent;
    endpoint.close();
    clients.delete(tapped.conn.id);
  };
}
