// Entries to test expressions on, as the decoder makes them.

import { compilePipeline } from "../../lib/streams/pipelines.ts";
import { TrafficDecoder } from "../../lib/engine/traffic/decoder.ts";
import { bytes } from "./decode.ts";

/** The entries of a connection whose server sends `input`: its open, messages and problems, and its close. */
export async function entriesOf(as, input) {
  const { stages, limits } = await compilePipeline(as);
  const entries = [];
  const decoder = new TrafficDecoder({ s2c: stages }, limits, (entry) => entries.push(entry));
  const origin = {
    time: 1e15,
    conn: { id: 1, transport: "tcp", client: "127.0.0.1:1", server: "127.0.0.1:2" },
  };
  decoder.handle({ kind: "open", ...origin });
  decoder.handle({ kind: "data", ...origin, dir: "s2c", bytes: bytes(input) });
  decoder.handle({ kind: "close", ...origin, how: "fin", by: "server" });
  return entries;
}
