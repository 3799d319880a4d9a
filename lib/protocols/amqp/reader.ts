/** Cuts one direction of an AMQP connection into frames. */

import { concat, startsWith } from "../../core/bytes.ts";
import type { Cursor } from "../../core/cursor.ts";
import { intValue, type ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message, ProtocolError } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { type Description, plain, textOrBytes, unknownMessage, withExtra } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { Contents } from "./contents.ts";
import { readFields, readProperties } from "./fields.ts";
import {
  FRAME_END,
  FRAME_TYPES,
  frameLengthAt,
  HEADER_BYTES,
  knownLengthAt,
  MAGIC,
  PROTOCOL_HEADER_BYTES,
} from "./frame.ts";
import { methodOf } from "./methods.ts";
import { AmqpState } from "./state.ts";

/** The methods that a header frame and a body follow. */
const WITH_CONTENT = ["basic.publish", "basic.deliver", "basic.get-ok", "basic.return"];

/** The fields that a summary shows. */
const SHOWN = ["virtualHost", "queue", "exchange", "routingKey", "deliveryTag", "replyText", "reason"];

const SUCCESS = 200;

function errorIn(name: string, { replyCode, replyText = "" }: ValueObject): ProtocolError | undefined {
  if (name === "basic.nack") return { code: name, message: "the message was not accepted" };
  return replyCode && replyCode !== SUCCESS
    ? { code: replyCode as number, message: plain(replyText) }
    : undefined;
}

const detailOf = (fields: ValueObject) =>
  SHOWN.filter((name) => fields[name]).map((name) => plain(fields[name])).join(" ");

class AmqpReader extends MessageReader {
  readonly #state: AmqpState;
  readonly #contents: Contents;

  constructor(input: FrameInput, state: AmqpState) {
    super(input, "AMQP", 2);
    this.#state = state;
    this.#contents = new Contents(input);
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    return bytes[at] === MAGIC[0] && this.input.offset === 0
      ? PROTOCOL_HEADER_BYTES
      : frameLengthAt(bytes, at);
  }

  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    return knownLengthAt(bytes, at);
  }

  protected override isOpening(bytes: Uint8Array): boolean {
    return startsWith(bytes, MAGIC);
  }

  protected forget(): void {
    this.#state.forget();
    this.end();
  }

  end(): void {
    this.#contents.abandonAll();
  }

  protected read(message: Message): void {
    const { bytes } = message;
    if (bytes[0] === MAGIC[0]) {
      const value = { protocol: textOrBytes(bytes.subarray(0, 4)), version: [...bytes.subarray(4)] };
      return this.deliver(message, { type: "ProtocolHeader", value, display: "routine" });
    }
    if (bytes.at(-1) !== FRAME_END) {
      this.loseStep();
      throw this.invalid("its last byte is not ce");
    }
    const channel = bytes[1] << 8 | bytes[2];
    const cursor = this.cursor(message.bytes = bytes.subarray(HEADER_BYTES, -1));
    const description = this.#describe(message, bytes[0], channel, cursor);
    if (description.value) withExtra(description.value as ValueObject, cursor);
    this.deliver(message, { ...description, header: { channel, ...description.header } });
  }

  #describe(message: Message, type: number, channel: number, cursor: Cursor): Description {
    switch (type) {
      case FRAME_TYPES.method:
        return this.#method(message, channel, cursor);
      case FRAME_TYPES.header:
        return this.#header(message, channel, cursor);
      case FRAME_TYPES.body:
        return this.#body(message, channel, cursor.rest());
      case FRAME_TYPES.heartbeat:
        return { type: "heartbeat", value: {}, display: "routine" };
      default:
        return unknownMessage(type, cursor);
    }
  }

  #method(message: Message, channel: number, cursor: Cursor): Description {
    const { limits, direction = "c2s" } = this.input.context;
    const ids = cursor.u32be();
    const method = methodOf(ids);
    this.#contents.abandon(channel);
    if (method === undefined) return unknownMessage(`${ids >>> 16}.${ids & 0xffff}`, cursor);
    const { name } = method;
    const value = readFields(cursor, method.fields, limits);
    // A client's nack is its own choice, and no failure of the server's.
    message.error = name === "basic.nack" && direction === "c2s" ? undefined : errorIn(name, value);
    this.#state.noteMethod(message, direction, channel, name, value);
    if (!WITH_CONTENT.includes(name)) return { type: name, detail: detailOf(value), value, display: "brief" };
    const { exchange, routingKey } = value;
    this.#contents.begin(channel, { method: name, exchange, routingKey }, message.bytes.length);
    return {
      type: name,
      detail: detailOf(value),
      value,
      display: message.exchange || message.error ? "brief" : "routine",
    };
  }

  #header(message: Message, channel: number, cursor: Cursor): Description {
    const [classId, weight, size] = [
      cursor.u16be(),
      cursor.u16be(),
      intValue(cursor.view(8).getBigUint64(0)),
    ];
    const properties = readProperties(cursor, this.input.context.limits);
    const content = this.#contents.addHeader(channel, Number(size), properties, message.bytes.length);
    if (content?.size === 0) this.#noteComplete(message, channel, content.header);
    return { type: "header", value: { classId, weight, size, properties }, display: "routine" };
  }

  /** The record of a body's last frame has the whole body, so that later stages can read it. */
  #body(message: Message, channel: number, part: Uint8Array): Description {
    const content = this.#contents.addPart(channel, message, part);
    if (content === undefined) {
      return {
        type: "body",
        detail: "of a message whose beginning was missed",
        value: { data: textOrBytes(part) },
      };
    }
    const { header, size, received, parts } = content;
    if (received < size) {
      return {
        type: "body",
        detail: `${received} of ${size} bytes`,
        value: { received, size },
        display: "routine",
      };
    }
    message.bytes = concat(parts);
    this.#noteComplete(message, channel, header);
    return { type: "body", summary: `${header.method} ${detailOf(header)}`, header };
  }

  #noteComplete(message: Message, channel: number, { method }: ValueObject): void {
    if (method === "basic.publish") message.exchange = this.#state.notePublished(channel);
  }
}

export function amqpStage(): Stage {
  return protocolStage({
    name: "amqp",
    state: AmqpState,
    read: (input, { state }) => new AmqpReader(input, state),
  });
}
