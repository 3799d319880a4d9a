/** Pairs AMQP's methods with their answers, and published messages with their confirmations. */

import type { ValueObject } from "../../core/value.ts";
import { type Direction, opposite } from "../../engine/stage/context.ts";
import type { Exchange, Message } from "../../engine/stage/message.ts";
import { BoundedMap } from "../common/bounded_map.ts";
import { RequestQueue } from "../common/request_queue.ts";
import { hasAnswer } from "./methods.ts";

/** One confirmation settles at most this many messages, as a peer chooses the number. */
const MAX_SETTLED = 65_536;

/** The memory of a channel with no requests, roughly. */
const CHANNEL_BYTES = 256;
/** The bound on all the channels of a connection. */
const MAX_CHANNEL_BYTES = 2 ** 20;

interface Channel {
  /** The methods that each side awaits an answer to. */
  pending: Record<Direction, RequestQueue<{ name: string; id: number }>>;
  /** Once the client has asked for confirmations: how many messages it has published, and up to which all are confirmed. */
  confirms?: { published: number; confirmed: number };
}

/** The operation is the method, with the exchange or the queue unless the server made its name up. */
function operationOf({ header, value }: Message): string {
  const { exchange, queue, method = header!.type } = {
    ...header,
    ...header!.type === "body" ? {} : value as ValueObject,
  };
  const target = String(exchange || queue || "");
  return `${method} ${target.startsWith("amq.gen-") ? "" : target}`.trimEnd();
}

export class AmqpState {
  readonly #channels = new BoundedMap<number, Channel>(MAX_CHANNEL_BYTES);
  readonly stores = [this.#channels];
  #lastId = 0;

  #channel(number: number): Channel {
    let channel = this.#channels.get(number);
    if (!channel) {
      this.#keep(number, channel = { pending: { c2s: new RequestQueue(), s2c: new RequestQueue() } });
    }
    return channel;
  }

  #keep(number: number, channel: Channel): void {
    const { c2s, s2c } = channel.pending;
    this.#channels.set(number, channel, CHANNEL_BYTES + c2s.heldBytes + s2c.heldBytes);
  }

  /** Notes a method, and gives its message an exchange if it has a part in one. */
  noteMethod(
    message: Message,
    direction: Direction,
    number: number,
    name: string,
    fields: ValueObject,
  ): void {
    const channel = this.#channel(number);
    const asked = channel.pending[opposite(direction)];
    const request = asked.peek();
    if (name === "confirm.select") channel.confirms ??= { published: 0, confirmed: 0 };
    if (
      request &&
      (name === `${request.name}-ok` || (name === "basic.get-empty" && request.name === "basic.get"))
    ) {
      message.exchange = { role: "answer", id: asked.shift()!.id };
    } else if (direction === "s2c" && (name === "basic.ack" || name === "basic.nack")) {
      message.exchange = this.#confirm(number, Number(fields.deliveryTag), fields.multiple === true);
    } else if (name.endsWith(".close") && message.error) message.exchange = this.#refusal(number, direction);
    else if (
      hasAnswer(name) && fields.noWait !== true &&
      channel.pending[direction].push({ name, id: ++this.#lastId })
    ) {
      message.exchange = { role: "request", id: this.#lastId, operation: operationOf };
    }
    if (name === "channel.close-ok") this.#channels.take(number);
    else if (message.exchange) this.#keep(number, channel);
  }

  /** The exchange of a message that has just been published in full, if it is to be confirmed. */
  notePublished(number: number): Exchange | undefined {
    const { confirms } = this.#channel(number);
    return confirms && { role: "request", id: `${number} ${++confirms.published}`, operation: operationOf };
  }

  #confirm(number: number, tag: number, isMultiple: boolean): Exchange | undefined {
    const { confirms } = this.#channel(number);
    if (confirms === undefined) return undefined;
    const first = isMultiple ? Math.max(confirms.confirmed + 1, tag - MAX_SETTLED) : tag;
    const settles = Array.from(
      { length: Math.min(tag, confirms.published) - first },
      (_, i) => `${number} ${first + i}`,
    );
    if (isMultiple || tag === confirms.confirmed + 1) confirms.confirmed = Math.max(confirms.confirmed, tag);
    return { role: "answer", id: `${number} ${tag}`, settles };
  }

  /** A peer refuses a method by closing its channel, or the whole connection. */
  #refusal(number: number, direction: Direction): Exchange | undefined {
    const { pending, confirms } = this.#channel(number);
    const request = pending[opposite(direction)].shift();
    if (request) return { role: "answer", id: request.id };
    return confirms && confirms.published > confirms.confirmed
      ? this.#confirm(number, confirms.published, true)
      : undefined;
  }

  /** After lost frames, the messages that were published can no longer be counted. */
  forget(): void {
    this.#channels.clear();
  }
}
