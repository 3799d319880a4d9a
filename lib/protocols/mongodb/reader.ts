/** Cuts one direction of a MongoDB connection into messages. */

import { isObject, type ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { decompress } from "../../stages/compression/decompress.ts";
import { type Description, plain, withExtra } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { type Body, BodyReader, MORE_TO_COME } from "./bodies.ts";
import {
  commandName,
  commandSummary,
  errorIn,
  isHeartbeat,
  isLogin,
  operationOf,
  replySummary,
} from "./commands.ts";
import { HEADER_BYTES, isReply, knownLengthAt, messageLengthAt, OPCODES } from "./frame.ts";
import { MongodbState } from "./state.ts";

const COMPRESSORS = [undefined, "snappy", "zlib", "zstd"] as const;

/** The older writes, which get no reply. */
const UNANSWERED = ["OP_INSERT", "OP_UPDATE", "OP_DELETE", "OP_KILL_CURSORS"];

class MongodbReader extends MessageReader {
  readonly #state: MongodbState;

  constructor(input: FrameInput, state: MongodbState) {
    super(input, "MongoDB", 2);
    this.#state = state;
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    return messageLengthAt(bytes, at);
  }

  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    return knownLengthAt(bytes, at);
  }

  protected forget(): void {}

  protected read(message: Message): void {
    const head = this.cursor(message.bytes, 4);
    const header: ValueObject = { requestId: head.i32le(), responseTo: head.i32le() };
    let opcode = head.i32le();
    message.bytes = message.bytes.subarray(HEADER_BYTES);
    if (OPCODES[opcode] === "OP_COMPRESSED") opcode = this.#decompress(message, header);
    const type: string | undefined = OPCODES[opcode];
    const cursor = this.cursor(message.bytes);
    const body = new BodyReader(cursor, this.input.context.limits).read(type);
    withExtra(Object.assign(header, type ? body.fields : { code: opcode }), cursor);
    const description = isReply(type, header.responseTo as number)
      ? this.#reply(message, header, body)
      : this.#request(message, type, header, body);
    this.deliver(
      message,
      type
        ? { type, header, value: body.value, ...description }
        : { type: "Unknown", detail: `type ${opcode}`, header, value: body.value },
    );
  }

  /** Replaces a message's bytes with those that it wraps, and gives their opcode. */
  #decompress(message: Message, header: ValueObject): number {
    const cursor = this.cursor(message.bytes);
    const [opcode, size, compressor] = [cursor.i32le(), cursor.i32le(), cursor.u8()];
    if (compressor >= COMPRESSORS.length) throw this.invalid(`there is no compressor ${compressor}`);
    if (OPCODES[opcode] === "OP_COMPRESSED") throw this.invalid("it is compressed twice");
    const format = COMPRESSORS[compressor];
    const bytes = format ? decompress(format, cursor.rest(), this.input.context.limits) : cursor.rest();
    if (bytes.length !== size) throw this.invalid(`it expands to ${bytes.length} bytes, and says ${size}`);
    header.compressor = format ?? "none";
    message.bytes = bytes;
    return opcode;
  }

  #request(
    message: Message,
    type: string | undefined,
    header: ValueObject,
    { value }: Body,
  ): Partial<Description> {
    const id = header.requestId as number;
    const isUnanswered = type === "OP_MSG"
      ? (header.flags as number) & MORE_TO_COME
      : UNANSWERED.includes(type!);
    if (!isUnanswered) message.exchange = { role: "request", id, operation: operationOf };
    const collection = plain(header.collection ?? "");
    if (!isObject(value) || !(type === "OP_MSG" || collection.endsWith(".$cmd"))) {
      return { detail: collection };
    }
    const name = header.command = commandName(value);
    if (!isHeartbeat(name) && !isLogin(name)) return { summary: commandSummary(value) };
    this.#state.routine.set(id, true);
    // A heartbeat that asks the server to wait would be the slowest operation of every run.
    if (value.maxAwaitTimeMS !== undefined) message.exchange = undefined;
    return { summary: name, display: "brief" };
  }

  #reply(message: Message, header: ValueObject, { value }: Body): Partial<Description> {
    const { routine } = this.#state;
    message.exchange = { role: "answer", id: header.responseTo as number };
    const isRoutine = routine.take(header.responseTo as number);
    // Each reply of a stream answers the one before it.
    if (isRoutine && (header.flags as number) & MORE_TO_COME) routine.set(header.requestId as number, true);
    const error = message.error = errorIn(value);
    const summary = error ? `ERROR ${error.code} ${error.message}` : replySummary(value);
    return { summary, display: isRoutine || error ? "brief" : undefined };
  }
}

export function mongodbStage(): Stage {
  return protocolStage({
    name: "mongodb",
    state: MongodbState,
    read: (input, { state }) => new MongodbReader(input, state),
  });
}
