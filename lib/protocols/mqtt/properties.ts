/** The strings and properties in MQTT's packets, and the meanings of its reason codes. */

import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import { addField, plain, textOrBytes, textValue } from "../common/describe.ts";
import { checkListSize } from "../common/list_bound.ts";

export const string = (cursor: Cursor): Value => textValue(cursor.take(cursor.u16be()));
export const binary = (cursor: Cursor): Value => textOrBytes(cursor.take(cursor.u16be()));
const u8 = (cursor: Cursor) => cursor.u8();
const u16 = (cursor: Cursor) => cursor.u16be();
const u32 = (cursor: Cursor) => cursor.u32be();

const USER_PROPERTY = 38;

/** The properties of version 5, by their ids. */
const PROPERTIES: Record<number, [name: string, read: (cursor: Cursor) => Value]> = {
  1: ["payloadFormat", u8],
  2: ["messageExpiry", u32],
  3: ["contentType", string],
  8: ["responseTopic", string],
  9: ["correlationData", binary],
  11: ["subscriptionId", (cursor) => cursor.varint()],
  17: ["sessionExpiry", u32],
  18: ["assignedClientId", string],
  19: ["serverKeepAlive", u16],
  21: ["authenticationMethod", string],
  22: ["authenticationData", binary],
  23: ["requestProblemInformation", u8],
  24: ["willDelay", u32],
  25: ["requestResponseInformation", u8],
  26: ["responseInformation", string],
  28: ["serverReference", string],
  31: ["reasonString", string],
  33: ["receiveMaximum", u16],
  34: ["topicAliasMaximum", u16],
  35: ["topicAlias", u16],
  36: ["maximumQos", u8],
  37: ["retainAvailable", u8],
  39: ["maximumPacketSize", u32],
  40: ["wildcardSubscriptionAvailable", u8],
  41: ["subscriptionIdsAvailable", u8],
  42: ["sharedSubscriptionAvailable", u8],
};

/** Reads a length and that many bytes of properties. The user's own are together under `user`. */
export function readProperties(outer: Cursor): ValueObject {
  const size = outer.varint(4);
  const cursor = new Cursor(outer.take(size));
  const properties: ValueObject = {};
  for (let count = 1; cursor.remaining > 0; count++) {
    checkListSize(count, "properties");
    const id = cursor.u8();
    if (id === USER_PROPERTY) {
      addField((properties.user ??= {}) as ValueObject, plain(string(cursor)), string(cursor));
    } else if (id in PROPERTIES) addField(properties, PROPERTIES[id][0], PROPERTIES[id][1](cursor));
    else throw new DataError("invalid", `Not a valid MQTT packet: there is no property ${id}`);
  }
  return properties;
}

/** The failures in a CONNACK before version 5. */
export const CONNECT_FAILURES: Record<number, string> = {
  1: "unacceptable protocol version",
  2: "identifier rejected",
  3: "server unavailable",
  4: "bad user name or password",
  5: "not authorized",
};

/** The failures of version 5, which begin at 128. */
const FAILURES = [
  "unspecified error",
  "malformed packet",
  "protocol error",
  "implementation specific error",
  "unsupported protocol version",
  "client identifier not valid",
  "bad user name or password",
  "not authorized",
  "server unavailable",
  "server busy",
  "banned",
  "server shutting down",
  "bad authentication method",
  "keep alive timeout",
  "session taken over",
  "topic filter invalid",
  "topic name invalid",
  "packet identifier in use",
  "packet identifier not found",
  "receive maximum exceeded",
  "topic alias invalid",
  "packet too large",
  "message rate too high",
  "quota exceeded",
  "administrative action",
  "payload format invalid",
  "retain not supported",
  "QoS not supported",
  "use another server",
  "server moved",
  "shared subscriptions not supported",
  "connection rate exceeded",
  "maximum connect time",
  "subscription identifiers not supported",
  "wildcard subscriptions not supported",
];

/** What a reason code means, if it is a failure. */
export function failureOf(code: number): string | undefined {
  return code < 128 ? undefined : FAILURES[code - 128] ?? "an unknown failure";
}
