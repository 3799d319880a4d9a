/** Cuts one direction of an AMQP connection into frames, and joins the frames of each message's body. */

import { concat, startsWith } from "../../core/bytes.ts";
import type { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { intValue, type ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import {
  MAX_SHOWN_BYTES,
  type Message,
  problemWith,
  type ProtocolError,
} from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { type Description, plain, textOrBytes, unknownMessage, withExtra } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { readFields, readProperties } from "./fields.ts";
import { methodOf } from "./methods.ts";
import {
  FRAME_END,
  FRAME_TYPES,
  frameLengthAt,
  HEADER_BYTES,
  knownLengthAt,
  MAGIC,
  PROTOCOL_HEADER_BYTES,
} from "./signature.ts";
import { AmqpState } from "./state.ts";

/** The methods that a header frame and a body follow. */
const WITH_CONTENT = ["basic.publish", "basic.deliver", "basic.get-ok", "basic.return"];

/** The fields that a summary shows. */
const SHOWN = ["virtualHost", "queue", "exchange", "routingKey", "deliveryTag", "replyText", "reason"];

const SUCCESS = 200;

/** The memory of a frame that is kept, beyond its content; and that of each byte of properties, at most. */
const FRAME_BYTES = 256;
const BYTES_PER_PROPERTY_BYTE = 16;

/** A message whose frames are still arriving. */
interface Content {
  /** What the body's record repeats of the method and the header frame. */
  header: ValueObject;
  size: number;
  /** The first frame of the body, and the bytes of all its frames so far. */
  first?: Message;
  parts: Uint8Array[];
  held: number;
  /** The memory that is counted against the limit for all this. */
  counted: number;
}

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
  /** By channel, of which there are at most 65,536. */
  readonly #contents = new Map<number, Content>();

  constructor(input: FrameInput, state: AmqpState) {
    super(input, "AMQP", 2);
    this.#state = state;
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
    for (const channel of this.#contents.keys()) this.#abandon(channel);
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
    this.#abandon(channel);
    if (method === undefined) return unknownMessage(`${ids >>> 16}.${ids & 0xffff}`, cursor);
    const { name } = method;
    const value = readFields(cursor, method.fields, limits);
    // A client's nack is its own choice, and no failure of the server's.
    message.error = name === "basic.nack" && direction === "c2s" ? undefined : errorIn(name, value);
    this.#state.noteMethod(message, direction, channel, name, value);
    if (!WITH_CONTENT.includes(name)) return { type: name, detail: detailOf(value), value, display: "brief" };
    const { exchange, routingKey } = value;
    this.#contents.set(channel, {
      header: { method: name, exchange, routingKey },
      size: 0,
      parts: [],
      held: 0,
      counted: 0,
    });
    this.#hold(channel, FRAME_BYTES + message.bytes.length);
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
    const content = this.#contents.get(channel);
    if (content?.held === 0) {
      content.size = Number(size);
      content.header.properties = properties;
      if (size === 0) this.#complete(message, channel);
      else this.#hold(channel, BYTES_PER_PROPERTY_BYTE * message.bytes.length);
    }
    return { type: "header", value: { classId, weight, size, properties }, display: "routine" };
  }

  /** The record of a body's last frame has the whole body, so that later stages can read it. */
  #body(message: Message, channel: number, part: Uint8Array): Description {
    const { context } = this.input;
    const content = this.#contents.get(channel);
    if (content === undefined) {
      return {
        type: "body",
        detail: "of a message whose beginning was missed",
        value: { data: textOrBytes(part) },
      };
    }
    const { header, size, parts } = content;
    if (content.held + part.length >= size) {
      message.bytes = concat([...parts, part]);
      this.#complete(message, channel);
      return { type: "body", summary: `${header.method} ${detailOf(header)}`, header };
    }
    content.held += part.length;
    parts.push(part.slice());
    if (content.first === undefined) {
      content.first = message.with(parts[0]);
      // A view would keep all of a large read alive.
      content.first.frame = message.frame.slice(0, MAX_SHOWN_BYTES);
    }
    if (content.held <= context.limits.message) this.#hold(channel, FRAME_BYTES + part.length);
    else this.#abandon(channel, overLimit(`A body of ${size} bytes`, context.limits, "message"));
    return {
      type: "body",
      detail: `${content.held} of ${size} bytes`,
      value: { received: content.held, size },
      display: "routine",
    };
  }

  /** Counts more memory for a channel's message, and gives the message up if there is no room. */
  #hold(channel: number, bytes: number): void {
    const { context } = this.input;
    const content = this.#contents.get(channel)!;
    content.counted += bytes;
    if (context.hold(bytes)) return;
    this.#abandon(channel, overLimit(`A body of ${content.size} bytes`, context.limits, "buffered"));
  }

  #complete(message: Message, channel: number): void {
    const { header, counted } = this.#contents.get(channel)!;
    this.#contents.delete(channel);
    this.input.context.hold(-counted);
    if (header.method === "basic.publish") message.exchange = this.#state.notePublished(channel);
  }

  /** Reports the frames of a body that will never be whole, as their own records do not show their bytes. */
  #abandon(channel: number, error?: DataError): void {
    const content = this.#contents.get(channel);
    this.#contents.delete(channel);
    if (content === undefined) return;
    const { first, held, size, counted } = content;
    const { context, stage } = this.input;
    context.hold(-counted);
    if (first === undefined) return;
    error ??= new DataError("truncated", `A body of ${count(size, "byte")} ended after ${held}`);
    context.out.problem({
      ...problemWith(first, stage, error),
      size: held,
      bytes: first.bytes,
      input: undefined,
    });
  }
}

export function amqpStage(): Stage {
  return protocolStage({
    name: "amqp",
    state: AmqpState,
    read: (input, { state }) => new AmqpReader(input, state),
  });
}
