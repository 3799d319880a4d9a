/** Asks a Kafka broker for its versions, and then for the brokers of its cluster. */

import { concat, EMPTY, utf8 } from "../../core/bytes.ts";
import { count } from "../../core/units.ts";
import type { ValueObject } from "../../core/value.ts";
import { notReady, type Probe } from "../../engine/stage/probe.ts";
import { u16be, u32be } from "../common/build.ts";
import { API_NAMES } from "./apis.ts";

const CLIENT_ID = utf8("framecat");

/** The correlation id is the API's key, as each is called once. */
function request(api: string, version: number, body: Uint8Array): Uint8Array {
  const key = API_NAMES.indexOf(api);
  const message = concat([u16be(key), u16be(version), u32be(key), u16be(CLIENT_ID.length), CLIENT_ID, body]);
  return concat([u32be(message.length), message]);
}

export const probe: Probe = async (connection) => {
  await connection.write(request("ApiVersions", 0, EMPTY));
  const versions = await connection.next();
  if (versions.error || versions.header?.api !== "ApiVersions") return notReady(versions);
  await connection.write(request("Metadata", 1, u32be(0)));
  // A listener that needs SASL answers ApiVersions, and hangs up on anything else.
  const metadata = await connection.next().catch(() => undefined);
  if (metadata === undefined) {
    return { ready: true, reason: "it hangs up after ApiVersions, as if a login is needed" };
  }
  const { brokers } = metadata.value as ValueObject;
  if (metadata.error || !Array.isArray(brokers)) return notReady(metadata);
  return { ready: brokers.length > 0, reason: count(brokers.length, "broker") };
};
