/** Asks a server's health service, `grpc.health.v1.Health`. */

import { SCALARS } from "../../stages/values/protobuf/scalars.ts";
import { messageType } from "../../stages/values/protobuf/schema.ts";
import type { GrpcChannel, UnaryMethod } from "./channel.ts";
import type { CallResult } from "./client.ts";

const CHECK: UnaryMethod = {
  path: "/grpc.health.v1.Health/Check",
  request: messageType("HealthCheckRequest", [{
    name: "service",
    number: 1,
    type: SCALARS.string,
    label: "implicit",
  }]),
  response: messageType("HealthCheckResponse", [{
    name: "status",
    number: 1,
    type: SCALARS.int32,
    label: "implicit",
  }]),
};

const SERVING_STATUSES = ["UNKNOWN", "SERVING", "NOT_SERVING", "SERVICE_UNKNOWN"];

/** The health of a service, or with "" of the whole server. Unless the call fails, `serving` is like `NOT_SERVING`. */
export async function checkHealth(
  channel: GrpcChannel,
  service: string,
): Promise<CallResult & { serving?: string }> {
  const { response, ...result } = await channel.call(CHECK, { service });
  if (response === undefined) return result;
  return { ...result, serving: SERVING_STATUSES[Number(response.status ?? 0)] ?? String(response.status) };
}
