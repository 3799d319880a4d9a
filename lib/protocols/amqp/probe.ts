/** Opens an AMQP connection as far as the server's greeting, which it sends only once it has started. */

import { concat } from "../../core/bytes.ts";
import type { ValueObject } from "../../core/value.ts";
import { notReady, type Probe } from "../../engine/stage/probe.ts";
import { MAGIC } from "./frame.ts";

export const probe: Probe = async (connection) => {
  await connection.write(concat([MAGIC, Uint8Array.of(0, 0, 9, 1)]));
  const greeting = await connection.next();
  if (greeting.header?.type === "ProtocolHeader") {
    return { ready: false, reason: "it wants another version of AMQP" };
  }
  if (greeting.header?.type !== "connection.start") return notReady(greeting);
  const { product = "AMQP 0-9-1", version = "" } = (greeting.value as ValueObject)
    .serverProperties as ValueObject;
  return { ready: true, reason: `${product} ${version}`.trimEnd() };
};
