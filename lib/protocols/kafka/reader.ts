/** Cuts one direction of a Kafka connection into requests or responses. */

import type { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { INTEGERS, readUint } from "../../core/integers.ts";
import { count } from "../../core/units.ts";
import { bytesValue, isObject, type ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { BoundedMap } from "../common/bounded_map.ts";
import { type Description, plain, textValue, withExtra } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { API_NAMES, APIS } from "./apis.ts";
import { errorIn, UNSUPPORTED_VERSION } from "./errors.ts";
import { requestLengthAt } from "./frame.ts";
import { LayoutReader, parseLayout, readTags } from "./layout.ts";
import { type Payload, RecordReader } from "./records.ts";
import { type Call, KafkaState } from "./state.ts";

/** How many topics a summary names. */
const SHOWN_TOPICS = 3;

const MAX_TOPIC_NAME_BYTES = 2 ** 22;

/** What the connections of a run share. */
interface Shared {
  /** Newer requests name a topic by its id alone, and the Metadata that gave it may have come on another connection. */
  topicNames: BoundedMap<string, string>;
  passesRecords: boolean;
}

const topicsOf = ({ topics }: ValueObject) => Array.isArray(topics) ? topics.filter(isObject) : [];

/** The group or the topics that a message is about. */
function subjectOf(value: ValueObject): string {
  if (value.groupId ?? value.key) return plain(value.groupId ?? value.key);
  const names = topicsOf(value).map(({ topic, topicId }) => plain(topic ?? topicId));
  return names.slice(0, SHOWN_TOPICS).join(", ") + (names.length > SHOWN_TOPICS ? ", …" : "");
}

const operationOf = ({ header, value }: Message) =>
  `${header!.api} ${subjectOf(value as ValueObject)}`.trimEnd();

class KafkaReader extends MessageReader {
  readonly #state: KafkaState;
  readonly #shared: Shared;

  constructor(input: FrameInput, state: KafkaState, shared: Shared) {
    super(input, "Kafka", 1);
    this.#state = state;
    this.#shared = shared;
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    if (at + 4 > bytes.length) return undefined;
    return bytes[at] >= 0x80 ? 0 : 4 + readUint(bytes, at, INTEGERS.u32be);
  }

  /** A response can be told only by the correlation id of an open request. */
  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    // Without a client's name, a request's header is mostly zeros.
    if (this.input.context.direction !== "s2c") return bytes[at + 13] === 0 ? 0 : requestLengthAt(bytes, at);
    if (at + 8 > bytes.length) return undefined;
    const length = this.lengthAt(bytes, at)!;
    return length >= 10 && this.#state.calls.get(readUint(bytes, at + 4, INTEGERS.u32be) | 0) ? length : 0;
  }

  protected forget(): void {}

  protected read(message: Message): void {
    const { direction, limits } = this.input.context;
    const state = this.#state;
    const isUsualRequest = direction !== "s2c" && Boolean(requestLengthAt(message.bytes, 0));
    const cursor = this.cursor(message.bytes = message.bytes.subarray(4));
    state.isInSasl &&= !isUsualRequest;
    if (state.isInSasl) {
      return this.deliver(message, {
        type: "SASL token",
        value: { data: bytesValue(cursor.rest()) },
        display: "routine",
      });
    }
    const records = new RecordReader(limits);
    const isRequest = direction === "c2s" || isUsualRequest;
    const description = isRequest
      ? this.#request(message, cursor, records)
      : this.#response(message, cursor, records);
    const { payloads } = records;
    if (payloads.length > 0) description.summary += `: ${count(payloads.length, "record")}`;
    description.display = payloads.length === 0 || this.#shared.passesRecords ? "brief" : undefined;
    this.deliver(message, description);
    if (!this.#shared.passesRecords) return;
    for (const payload of payloads) this.#passOn(message, payload);
  }

  #request(message: Message, cursor: Cursor, records: RecordReader): Description {
    const [key, version, correlationId, nameLength] = [
      cursor.i16be(),
      cursor.i16be(),
      cursor.i32be(),
      cursor.i16be(),
    ];
    const clientId = nameLength < 0 ? null : textValue(cursor.take(nameLength));
    const call = { api: API_NAMES[key] ?? `API ${key}`, version };
    const header: ValueObject = { ...call, correlationId, clientId };
    this.#state.calls.set(correlationId, call);
    const value = this.#body(call, "request", cursor, header, records);
    if (value.acks === 0) this.#state.calls.take(correlationId);
    else message.exchange = { role: "request", id: correlationId, operation: operationOf };
    return {
      type: "request",
      summary: `${call.api} v${version} ${subjectOf(value)}`.trimEnd(),
      header,
      value,
    };
  }

  #response(message: Message, cursor: Cursor, records: RecordReader): Description {
    const correlationId = cursor.i32be();
    const call = this.#state.calls.take(correlationId);
    const header: ValueObject = { ...call, correlationId };
    if (call === undefined) {
      return {
        type: "response",
        summary: "response to a request that was missed",
        header,
        value: { body: bytesValue(cursor.rest()) },
      };
    }
    message.exchange = { role: "answer", id: correlationId };
    // A broker that does not know the version of an ApiVersions request says so in version 0.
    const isRefusal = call.api === "ApiVersions" && cursor.bytes[cursor.at + 1] === UNSUPPORTED_VERSION;
    const value = this.#body(isRefusal ? { ...call, version: 0 } : call, "response", cursor, header, records);
    const error = message.error = errorIn(value);
    this.#state.isInSasl = call.api === "SaslHandshake" && call.version === 0 && error === undefined;
    const outcome = error ? `ERROR ${error.code} ${error.message}` : "response";
    return { type: "response", summary: `${call.api} ${outcome}`, header, value };
  }

  /** The body of an API or a version that we do not know stays bytes, as does one that does not fit its layout. */
  #body(
    { api, version }: Call,
    role: "request" | "response",
    cursor: Cursor,
    header: ValueObject,
    records: RecordReader,
  ): ValueObject {
    const layouts = APIS[api];
    const bytes = cursor.rest();
    if (layouts === undefined || version < 0 || version > layouts.maxVersion) {
      return { body: bytesValue(bytes) };
    }
    const body = this.cursor(bytes);
    const isFlexible = version >= layouts.flexibleFrom;
    try {
      if (isFlexible && !(api === "ApiVersions" && role === "response")) readTags(body, header);
      const value = new LayoutReader(body, version, isFlexible, records).struct(parseLayout(layouts[role]));
      this.#nameTopics(value);
      return withExtra(value, body);
    } catch (error) {
      // Brokers differ in how they refuse ApiVersions, and clients read no more than the code.
      if (api !== "ApiVersions" || bytes[1] !== UNSUPPORTED_VERSION || !(error instanceof DataError)) {
        throw error;
      }
      return { errorCode: UNSUPPORTED_VERSION, extra: bytesValue(bytes.subarray(2)) };
    }
  }

  #nameTopics(value: ValueObject): void {
    const { topicNames } = this.#shared;
    for (const topic of topicsOf(value)) {
      const { topicId: id, topic: name } = topic;
      if (typeof id !== "string" || /^A+$/.test(id)) continue;
      if (typeof name === "string") topicNames.set(id, name, name.length);
      else if (name === undefined && topicNames.get(id)) topic.topic = topicNames.get(id)!;
    }
  }

  #passOn(parent: Message, { topic, partition, record: { value: _value, ...fields }, bytes }: Payload): void {
    const message = parent.with(bytes);
    const name = plain(topic.topic ?? topic.topicId);
    message.header = this.input.parent.header;
    message.exchange = message.error = undefined;
    this.deliver(message, {
      type: "record",
      detail: `${name} ${partition} ${fields.offset}`,
      header: { topic: name, partition, ...fields },
    });
  }
}

/** Makes the stage. With `passesRecords`, the value of each record is a message too, which goes on down the pipeline. */
export function kafkaStage(passesRecords: boolean): Stage {
  const shared = { topicNames: new BoundedMap<string, string>(MAX_TOPIC_NAME_BYTES), passesRecords };
  return protocolStage({
    name: "kafka",
    state: KafkaState,
    read: (input, { state }) => new KafkaReader(input, state, shared),
  });
}
