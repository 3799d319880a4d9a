/** Asks a gRPC server's health service about the service that the URL names, or about the whole server. */

import { PASSWORD_NEEDED, type Probe } from "../../engine/stage/probe.ts";
import { GrpcChannel } from "./channel.ts";
import { checkHealth } from "./health.ts";
import { UNIMPLEMENTED } from "./status.ts";

const PERMISSION_DENIED = 7;
const UNAUTHENTICATED = 16;

export const probe: Probe = async (connection, { authority, isSecure, name }) => {
  const channel = new GrpcChannel(connection, connection.limits, {
    scheme: isSecure ? "https" : "http",
    authority,
    metadata: [],
  });
  const { status, failure, serving } = await checkHealth(channel, name);
  if (status === UNAUTHENTICATED || status === PERMISSION_DENIED) return PASSWORD_NEEDED;
  if (status === UNIMPLEMENTED) {
    return { ready: false, reason: "it has no health service; HOST:PORT alone checks the port" };
  }
  return { ready: serving === "SERVING", reason: serving ?? failure! };
};
