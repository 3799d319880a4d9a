/** Recognises MQTT by its CONNECT, or later by packets that name topics. */

import { legacyText } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { readFixedHeader, readUsualHeader, topicIn } from "./frame.ts";

/** The names with which a CONNECT begins, in versions 3.1.1 and 5, and in 3.1. */
const PROTOCOL_NAMES = ["\0\x04MQTT", "\0\x06MQIsdp"];

/** The bytes of topics in a run of packets that rule out chance. A topic with several levels counts double. */
const ENOUGH_TOPIC_BYTES = 16;

function matchClient(bytes: Uint8Array): Match {
  const header = readFixedHeader(bytes, 0);
  if (header === undefined) return bytes[0] > 0x10 ? "no" : "unknown";
  if (header === null) return "no";
  // A capture may have TCP's handshake and yet lack the CONNECT.
  if (bytes[0] !== 0x10) return matchMidstream(bytes, "c2s") === "no" ? "no" : "unknown";
  const name = legacyText(bytes.subarray(header.from, header.from + 8));
  if (PROTOCOL_NAMES.some((known) => name.startsWith(known))) return "sure";
  return PROTOCOL_NAMES.some((known) => known.startsWith(name)) ? "unknown" : "no";
}

/** A server begins with CONNACK, or with AUTH. */
function matchServer(bytes: Uint8Array): Match {
  if (bytes.length > 0 && bytes[0] !== 0x20 && bytes[0] !== 0xf0) return "no";
  return bytes[0] === 0x20 && bytes[2] <= 1 && matchMidstream(bytes, "s2c") === "sure" ? "sure" : "unknown";
}

function matchMidstream(bytes: Uint8Array, direction: Direction | undefined): Match {
  let [packets, topicBytes] = [0, 0];
  for (let at = 0; at < bytes.length && packets < 16; packets++) {
    const header = readUsualHeader(bytes, at, direction);
    if (header === null) return "no";
    if (header === undefined || (at = header.to) > bytes.length) break;
    const topic = header.type === "PUBLISH" ? legacyText(topicIn(bytes, header)!) : "";
    if (/^[ -~]+$/.test(topic)) topicBytes += topic.length * (topic.includes("/") ? 2 : 1);
    // Any other packet is evidence only if it is so short that its length says much.
    else if (header.type === "CONNECT" || header.to - header.from > 4) packets--;
  }
  if (topicBytes >= (packets > 1 ? 1 : 2) * ENOUGH_TOPIC_BYTES) return "sure";
  return packets > 0 ? "likely" : "unknown";
}

export const MQTT_SIGNATURE: Signature = {
  name: "MQTT",
  evidence: "MQTT packets",
  ports: [1883, 8883],
  match: (bytes, direction) =>
    direction === "s2c" || (!direction && bytes[0] === 0x20) ? matchServer(bytes) : matchClient(bytes),
  matchMidstream,
};
