/** Cuts one direction of an MQTT connection into packets. */

import type { Cursor } from "../../core/cursor.ts";
import type { ValueObject } from "../../core/value.ts";
import { opposite } from "../../engine/stage/context.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message, ProtocolError } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { BoundedMap } from "../common/bounded_map.ts";
import { plain, withExtra } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import {
  type FixedHeader,
  type PacketType,
  readFixedHeader,
  readUsualHeader,
  requiredFlags,
} from "./frame.ts";
import { readFields, readPublish } from "./packets.ts";
import { CONNECT_FAILURES, failureOf } from "./properties.ts";
import { MqttState } from "./state.ts";

/** The request that each type answers. */
const ANSWERS: Partial<Record<PacketType, PacketType>> = {
  CONNACK: "CONNECT",
  PUBACK: "PUBLISH",
  PUBREC: "PUBLISH",
  PUBCOMP: "PUBREL",
  SUBACK: "SUBSCRIBE",
  UNSUBACK: "UNSUBSCRIBE",
  PINGRESP: "PINGREQ",
};

const REQUESTS = Object.values(ANSWERS);

const MAX_ALIAS_BYTES = 2 ** 20;

/** The operation is the type, and for a PUBLISH the topic without the levels that hold a digit. */
function operationOf({ header, topic }: Message): string {
  return topic === undefined
    ? String(header!.type)
    : `PUBLISH ${topic.split("/").map((level) => /\d/.test(level) ? "+" : level).join("/")}`;
}

function errorIn(
  type: PacketType,
  { reasonCode, reasonCodes = [reasonCode], properties }: ValueObject,
): ProtocolError | undefined {
  for (const code of reasonCodes as number[]) {
    const meaning = code === undefined
      ? undefined
      : (type === "CONNACK" && CONNECT_FAILURES[code]) || failureOf(code);
    const reason = (properties as ValueObject | undefined)?.reasonString;
    if (meaning) return { code, message: reason ? `${meaning}: ${plain(reason)}` : meaning };
  }
}

function detailOf(type: PacketType, { clientId, username, filters, packetId }: ValueObject): string {
  if (type === "CONNECT") {
    return [plain(clientId), username === undefined ? "" : `as ${plain(username)}`].join(" ").trim();
  }
  if (filters) return (filters as ValueObject[]).map(({ topic }) => plain(topic)).join(", ");
  return packetId === undefined ? "" : `#${packetId}`;
}

class MqttReader extends MessageReader {
  readonly #state: MqttState;
  /** The topics that this side has given numbers to. */
  readonly #aliases = new BoundedMap<number, string>(MAX_ALIAS_BYTES);
  readonly stores = [this.#aliases];

  constructor(input: FrameInput, state: MqttState) {
    super(input, "MQTT");
    this.#state = state;
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    return lengthOf(readFixedHeader(bytes, at), at);
  }

  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    return lengthOf(readUsualHeader(bytes, at, this.input.context.direction), at);
  }

  protected forget(): void {
    this.#aliases.clear();
  }

  protected read(message: Message): void {
    const { type, flags, from } = readFixedHeader(message.bytes, 0)!;
    const cursor = this.cursor(message.bytes = message.bytes.subarray(from));
    if (type === "PUBLISH") return this.#publish(message, flags, cursor);
    const value = withExtra(readFields(type, cursor, this.#state.version), cursor);
    if (flags !== requiredFlags(type)) value.flags = flags;
    if (type === "CONNECT") this.#state.version = (value.version as number) & 0x7f;
    this.#pair(message, type, value);
    const error = message.error = errorIn(type, value);
    const detail = error ? `failed: ${error.message}` : detailOf(type, value);
    this.deliver(message, { type, detail, value, display: "brief" });
  }

  #publish(message: Message, flags: number, cursor: Cursor): void {
    const header = readPublish(cursor, flags, this.#state.version);
    const alias = (header.properties as ValueObject | undefined)?.topicAlias as number | undefined;
    if (alias !== undefined && header.topic === "") header.topic = this.#aliases.get(alias) ?? "";
    const topic = message.topic = plain(header.topic);
    if (alias !== undefined) this.#aliases.set(alias, topic, topic.length);
    if (header.qos !== 0) this.#pair(message, "PUBLISH", header);
    message.bytes = cursor.rest();
    // An empty payload clears a retained message, and is nothing for a later stage to parse.
    this.deliver(message, {
      type: "PUBLISH",
      detail: topic,
      header,
      value: message.bytes.length === 0 ? "" : undefined,
    });
  }

  /** Each side numbers its own packets, so an exchange's id names the side that began it. */
  #pair(message: Message, type: PacketType, { packetId = "" }: ValueObject): void {
    const { direction = "c2s" } = this.input.context;
    const request = ANSWERS[type];
    if (request) message.exchange = { role: "answer", id: `${opposite(direction)} ${request} ${packetId}` };
    else if (REQUESTS.includes(type)) {
      message.exchange = { role: "request", id: `${direction} ${type} ${packetId}`, operation: operationOf };
    }
  }
}

function lengthOf(header: FixedHeader | null | undefined, at: number): number | undefined {
  return header === null ? 0 : header && header.to - at;
}

/** Makes the stage. `version` serves until a CONNECT is seen. */
export function mqttStage(version: number | undefined): Stage {
  return protocolStage({
    name: "mqtt",
    state: MqttState,
    read(input, { state }) {
      state.version ??= version;
      return new MqttReader(input, state);
    },
  });
}
