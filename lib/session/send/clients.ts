/** Chooses the client for a pipeline, by its first stage. */

import { PipelineEncoder } from "../../engine/pipeline/encode.ts";
import type { Client, ClientSetup } from "./client.ts";

const PROTOCOL_CLIENTS: Record<string, () => Promise<{ createClient(setup: ClientSetup): Client }>> = {
  grpc: () => import("./grpc_client.ts"),
  http: () => import("./http_client.ts"),
  websocket: () => import("./websocket_client.ts"),
};

/** Throws a UsageError if the pipeline cannot encode. */
export async function clientFor(setup: ClientSetup): Promise<Client> {
  const { pipeline, header, datagrams } = setup;
  const load = PROTOCOL_CLIENTS[pipeline.definitions[0].name];
  if (load) return (await load()).createClient(setup);
  const encoder = new PipelineEncoder(pipeline, { datagrams });
  let last: Uint8Array | undefined;
  // `--retry` ends the same stream on each connection.
  return { encode: (message) => encoder.encode(message, header), end: () => last ??= encoder.end() };
}
