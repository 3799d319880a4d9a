/** Cuts one direction of a Redis connection into commands or replies. */

import { strictText } from "../../core/bytes.ts";
import { count } from "../../core/units.ts";
import { isObject, type Value } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { type Description, plain, quoted, quotedList, textOrBytes } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { redisEncoder } from "./encode.ts";
import { isTypeByte, lineEnd, Scanner } from "./scanner.ts";
import { RedisState } from "./state.ts";
import { TYPE_NAMES, ValueReader } from "./value.ts";
import { splitWords } from "./words.ts";

const ARRAY = 0x2a;

/** The commands whose second word is part of their name. */
const CONTAINERS = new Set(
  "ACL CLIENT CLUSTER COMMAND CONFIG DEBUG FUNCTION LATENCY MEMORY MODULE OBJECT PUBSUB REPLCONF SCRIPT SENTINEL SLOWLOG XGROUP XINFO"
    .split(" "),
);

/** The commands that may hold a password, which must not be shown unasked. */
const WITH_PASSWORD = ["AUTH", "HELLO"];

/** How much of a key, or of a reply, a summary shows. */
const SHOWN_LENGTH = 60;

const short = (value: Value) =>
  typeof value === "string" && /^\S{1,200}$/.test(value) ? value : quoted(value);

class RedisReader extends MessageReader {
  readonly #state: RedisState;
  /** The scan of the value in progress, and the offset at which that begins. */
  #scanner = new Scanner();
  #scanned = -1;
  /** Whether this side sends commands. In a plain file, the first byte decides. */
  #isClient: boolean | undefined;

  constructor(input: FrameInput, state: RedisState) {
    super(input, "Redis", 2);
    this.#state = state;
    if (input.context.direction) this.#isClient = input.context.direction === "c2s";
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    const { offset, context } = this.input;
    this.#isClient ??= bytes[at] === ARRAY || !isTypeByte(bytes[at]);
    if (this.#scanned !== offset) this.#scanner = new Scanner();
    this.#scanned = offset;
    if (isTypeByte(bytes[at])) return this.#scanner.scan(bytes, at, context.limits.message);
    if (!this.#isClient) return 0;
    const end = lineEnd(bytes, at);
    return end === undefined ? undefined : end < 0 ? 0 : end + 1 - at;
  }

  /** A client's messages are arrays. A server's may be any value, so the last items of a cut array pass for replies. */
  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    if (at >= bytes.length) return undefined;
    if (this.#isClient !== false && bytes[at] !== ARRAY) return 0;
    return new Scanner().scan(bytes, at, Infinity);
  }

  protected forget(): void {
    this.#state.forget();
  }

  protected override missOne(): void {
    if (this.#scanner.isComplete) this.forget();
    else this.loseStep();
  }

  protected read(message: Message): void {
    const { bytes } = message;
    if (!isTypeByte(bytes[0])) return this.deliver(message, this.#inlineCommand(message));
    const reader = new ValueReader(bytes, this.input.context.limits);
    let value: Value;
    try {
      value = reader.read();
    } catch (error) {
      this.forget();
      throw error;
    }
    const isCommand = this.#isClient && reader.type === "*" && Array.isArray(value) && value.length > 0;
    this.deliver(
      message,
      isCommand ? this.#command(message, value as Value[]) : this.#reply(message, reader, value),
    );
  }

  #inlineCommand(message: Message): Description {
    const line = strictText(message.bytes);
    const words = line === undefined ? undefined : splitWords(line)?.map(textOrBytes);
    if (words?.length) return { ...this.#command(message, words), type: "inline command" };
    // The server ignores a blank line, and answers any other with an error.
    if (words === undefined) this.#state.noteCommand(message, "", []);
    return {
      type: "inline command",
      header: { command: "" },
      value: textOrBytes(message.bytes),
      display: "routine",
    };
  }

  #command(message: Message, words: Value[]): Description {
    let command = short(words[0]).toUpperCase();
    const size = CONTAINERS.has(command) && words.length > 1 ? 2 : 1;
    if (size === 2) command += ` ${short(words[1]).toUpperCase()}`;
    this.#state.noteCommand(message, command, words);
    const isSecret = WITH_PASSWORD.includes(command);
    const summary = words.length > size && command !== "AUTH" ? `${command} ${short(words[size])}` : command;
    const display = isSecret || words.length <= size + 1 ? "brief" : undefined;
    return { type: "command", summary, header: { command }, value: words, display };
  }

  #reply(message: Message, { type, attributes, bulk }: ValueReader, value: Value): Description {
    const { expectsAllDocs } = this.#state;
    const isPushed = !this.#isClient && this.#state.noteReply(message, type, value);
    const description: Description = { type: TYPE_NAMES[type], value, display: "brief" };
    if (attributes !== undefined) description.header = { attributes };
    if (bulk !== undefined && bulk.length > 0) {
      message.bytes = bulk;
      const text = bulk.length <= SHOWN_LENGTH ? textOrBytes(bulk) : undefined;
      if (typeof text === "string") return { ...description, summary: quoted(text), value: undefined };
      return { ...description, summary: count(bulk.length, "byte"), value: undefined, display: undefined };
    }
    if (type === "-" || type === "!") {
      const [, code, text] = /^(\S*) ?(.*)/s.exec(plain(value))!;
      message.error = { code, message: text };
    }
    if (expectsAllDocs && !isPushed && typeof value === "object" && value !== null) {
      const commands = Array.isArray(value) ? value.length / 2 : Object.keys(value).length;
      return { ...description, summary: `the documentation of ${count(commands, "command")}` };
    }
    if (type === "=" || isObject(value)) {
      return { ...description, summary: description.type, display: undefined };
    }
    if (!Array.isArray(value)) {
      description.summary = value === null ? "(nil)" : value === "" ? '""' : plain(value);
      return description;
    }
    const summary = isPushed ? value.slice(0, -1).map(short).join(" ") : `[${quotedList(value, 5)}]`;
    return { ...description, summary, display: isPushed || summary.includes("…") ? undefined : "brief" };
  }
}

export function redisStage(): Stage {
  return protocolStage({
    name: "redis",
    state: RedisState,
    read: (input, { state }) => new RedisReader(input, state),
    encoder: redisEncoder,
  });
}
