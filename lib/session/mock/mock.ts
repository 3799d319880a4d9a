/** `listen --reply`: a server that answers each message with the first reply whose condition holds. */

import { escapeControls } from "../../core/escape.ts";
import { count } from "../../core/units.ts";
import { PipelineEncoder } from "../../engine/pipeline/encode.ts";
import type { Driver } from "../../engine/stage/protocol_traits.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { Endpoint } from "../../io/net/endpoint.ts";
import type { ClientHandler } from "../../io/net/serve.ts";
import { say } from "../../output/stdout.ts";
import { drainAtEnd } from "../drain.ts";
import type { Session } from "../session.ts";
import { respondPlainly } from "./plain_responder.ts";
import type { MockClient, Reply, Responder, ResponderModule } from "./responder.ts";

const RESPONDERS: Record<Driver, () => Promise<ResponderModule>> = {
  grpc: () => import("./grpc_responder.ts"),
  http1: () => import("./http_responder.ts"),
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
  // Over datagrams, as in SSDP, a request that is not for us gets no answer.
  const driver = datagrams ? undefined : pipeline.definitions[0].protocol?.driver;
  const protocol = driver && await RESPONDERS[driver]();
  for (const reply of replies) {
    if (protocol?.checkReply) protocol.checkReply(pipeline, reply);
    else newEncoder().encode(reply.message, reply.header);
  }
  const findReply = (entry: Entry, conditional = false) =>
    replies.find(({ when }) => when ? when.matches(entry) : !conditional && entry.type === "message");

  const clients = new Map<number, { endpoint: Endpoint; responder: Responder }>();
  drainAtEnd(session, () => [...clients.values()].map(({ endpoint }) => endpoint));
  const report = unmatchedReporter(session);
  session.observe((entry) => entry.conn && clients.get(entry.conn.id)?.responder.respond(entry));

  return async (socket, tapped) => {
    const endpoint = new Endpoint(socket, tapped, "s2c");
    /** Made for the first reply. */
    let encoder: PipelineEncoder | undefined;
    function replyTo(entry: Entry, conditional = false) {
      const reply = findReply(entry, conditional);
      const request = entry.type === "message" ? entry.message : undefined;
      return reply && (() => {
        const own = encoder ??= newEncoder();
        endpoint.send(() => own.encode(reply.message, reply.header, request));
      });
    }
    const client: MockClient = {
      ...{ endpoint, tapped, pipeline, replyTo, findReply },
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
    if (encoder && !datagrams) await endStream(endpoint, encoder);
    else await endpoint.sent;
    endpoint.close();
    clients.delete(tapped.conn.id);
  };
}
