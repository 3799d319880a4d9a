/** A mock HTTP/1 server. Its client waits for a response to every request, so one that has no reply gets a 404. */

import { EMPTY } from "../../core/bytes.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { monitorHttp } from "../monitor.ts";
import { Queue } from "../queue.ts";
import type { MockClient, Responder } from "./responder.ts";

function offsetOf(entry: Entry): number | undefined {
  return entry.type === "message"
    ? entry.message.offset
    : entry.type === "problem"
    ? entry.problem.offset
    : undefined;
}

/**
 * A request may be any number of entries, as under `http | lines`, or only a problem. So requests are cut here too,
 * and an entry belongs to the one in which its offset lies.
 */
export function createResponder(client: MockClient): Responder {
  const { endpoint, pipeline, tapped: { tap } } = client;
  const notFound = pipeline.stages[0].encoder!({ streaming: false, direction: "s2c" }).encode(EMPTY, {
    status: 404,
  });
  const requests = new Queue<Pick<Message, "offset" | "wire" | "summary">>();
  let [lastRequest, lastSeen, lastAnswered] = [-1, -1, -1];
  const monitor = monitorHttp(pipeline, ({ header, offset, wire, summary }) => {
    if (header?.method !== undefined) requests.push({ offset: lastRequest = offset, wire, summary });
  });

  /** Gives a 404 to those of the requests up to this offset that have had no reply. */
  function settle(last: number): void {
    while (requests.first && requests.first.offset <= last) {
      const { offset, summary } = requests.shift()!;
      if (lastAnswered >= offset) continue;
      endpoint.send(notFound);
      client.unmatched(() => `${summary}, so it got a 404`);
    }
  }

  return {
    received(bytes) {
      monitor("c2s", bytes);
      const last = lastRequest;
      if (requests.first) tap.decoded.then(() => settle(client.signal.aborted ? lastSeen : last));
    },
    respond(entry) {
      lastSeen = Math.max(lastSeen, offsetOf(entry) ?? -1);
      // Responses go in the order of their requests.
      while (requests.first && requests.first.offset + requests.first.wire <= lastSeen) {
        settle(requests.first.offset);
      }
      const reply = client.replyTo(entry);
      if (reply === undefined) return;
      // A greeting is the response to the first request.
      lastAnswered = Math.max(lastSeen, 0);
      reply();
    },
  };
}
