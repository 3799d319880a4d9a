/** Chooses the client for a pipeline, by the driver that its first stage declares. */

import { PipelineEncoder } from "../../engine/pipeline/encode.ts";
import type { Driver } from "../../engine/stage/protocol_traits.ts";
import type { Client, ClientSetup } from "./client.ts";

const PROTOCOL_CLIENTS: Record<Driver, () => Promise<{ createClient(setup: ClientSetup): Client }>> = {
  grpc: () => import("./grpc_client.ts"),
  http1: () => import("./http_client.ts"),
  websocket: () => import("./websocket_client.ts"),
};

/** Throws a UsageError if the pipeline cannot encode. */
export async function clientFor(setup: ClientSetup): Promise<Client> {
  const { pipeline, header, datagrams } = setup;
  const driver = pipeline.definitions[0].protocol?.driver;
  if (driver) return (await PROTOCOL_CLIENTS[driver]()).createClient(setup);
  const encoder = new PipelineEncoder(pipeline, { datagrams });
  let last: Uint8Array | undefined;
  // `--retry` ends the same stream on each connection.
  return { encode: (message) => encoder.encode(message, header), end: () => last ??= encoder.end() };
}
