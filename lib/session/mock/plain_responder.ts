/** A mock that knows nothing of its protocol. */

import { safeJson } from "../../core/escape.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { valueOrBytes } from "../../engine/traffic/records.ts";
import type { MockClient } from "./responder.ts";

/** Sends the reply for an entry, or points out a message that has none. */
export function respondPlainly(client: MockClient, entry: Entry): void {
  const reply = client.replyTo(entry);
  if (reply) return reply();
  if (entry.type !== "message") return;
  client.unmatched(() => entry.message.summary ?? safeJson(valueOrBytes(entry.message)));
}
