/** Makes the opening handshake of a WebSocket connection. */

import { notReady, type Probe } from "../../engine/stage/probe.ts";
import { finalResponse, headersFor, needsLogin } from "../http1/probe.ts";
import { handshake } from "./encode.ts";

export const probe: Probe = async (connection, target) => {
  await connection.write(handshake(target.target, { headers: headersFor(target) }));
  const response = await finalResponse(connection);
  return { ...notReady(response), ready: response.header?.status === 101 || needsLogin(response, target) };
};
