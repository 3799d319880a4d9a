/** Tells which of a Redis server's messages answer commands, and which command each answers. */

import type { Value } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";
import { RequestQueue } from "../common/request_queue.ts";

/** The commands that are confirmed once for each channel, by a message that repeats their name. */
const SUBSCRIPTION = /^[ps]?(un)?subscribe$/;
const PUBLISHED = /^[ps]?message$/;
/** A line that MONITOR prints: `1700000000.123456 [0 127.0.0.1:50000] "get" "a"`. */
const MONITORED = /^\d+\.\d{6} \[/;

interface Pending {
  id: number;
  /** The command in lower case, if it is a subscription. */
  subscription: string | undefined;
  repliesLeft: number;
  asksForAllDocs: boolean;
}

/** The operation is the command, which may have two words. */
const commandOf = ({ header }: Message) => String(header!.command);

export class RedisState {
  readonly #pending = new RequestQueue<Pending>();
  readonly stores = [this.#pending];
  #lastId = 0;
  #isSubscribed = false;
  /** What CLIENT REPLY has asked for. */
  #replies: "on" | "off" | "skip" = "on";

  /** Whether the next reply describes every command. redis-cli asks for that by itself, for its hints. */
  get expectsAllDocs(): boolean {
    return this.#pending.peek()?.asksForAllDocs ?? false;
  }

  /** Notes a command, whose name is in capitals. */
  noteCommand(message: Message, command: string, words: readonly Value[]): void {
    const mode = command === "CLIENT REPLY"
      ? String(words[2]).toLowerCase()
      : command === "RESET"
      ? "on"
      : undefined;
    const wasSkipped = this.#replies === "skip";
    if (mode === "on" || mode === "off" || (mode === "skip" && this.#replies !== "off")) this.#replies = mode;
    else if (wasSkipped) return void (this.#replies = "on");
    if (this.#replies !== "on" || command === "REPLCONF ACK") return;
    const name = command.endsWith("SUBSCRIBE") ? command.toLowerCase() : undefined;
    const subscription = name && SUBSCRIPTION.test(name) ? name : undefined;
    const id = ++this.#lastId;
    const repliesLeft = subscription ? Math.max(words.length - 1, 1) : 1;
    const asksForAllDocs = command === "COMMAND DOCS" && words.length === 2;
    // A server that shuts down says nothing.
    if (this.#pending.push({ id, subscription, repliesLeft, asksForAllDocs }) && command !== "SHUTDOWN") {
      message.exchange = { role: "request", id, operation: commandOf };
    }
  }

  /** Notes a server's message, whose first byte is `type`. True means that nobody asked for it. */
  noteReply(message: Message, type: string, value: Value): boolean {
    const request = this.#pending.peek();
    const kind = Array.isArray(value) && typeof value[0] === "string" ? value[0] : "";
    const mayBePushed = type === ">" || this.#isSubscribed || request === undefined;
    if (kind !== "" && kind === request?.subscription) request.repliesLeft--;
    else if (type === ">" || (mayBePushed && (PUBLISHED.test(kind) || SUBSCRIPTION.test(kind)))) {
      this.#noteSubscriptions(type, kind, value);
      return true;
    } else if (type === "+" && typeof value === "string" && MONITORED.test(value)) return true;
    else if (request) request.repliesLeft = 0;
    if (request?.subscription) this.#noteSubscriptions(type, kind, value);
    if (value === "RESET") this.#isSubscribed = false;
    if (request?.repliesLeft !== 0) return false;
    this.#pending.shift();
    message.exchange = { role: "answer", id: request.id };
    return false;
  }

  /** In RESP2 a subscriber's messages are plain arrays, and can be told from replies only by the subscription. */
  #noteSubscriptions(type: string, kind: string, value: Value): void {
    if (type === "*" && kind !== "") {
      this.#isSubscribed = !SUBSCRIPTION.test(kind) || (value as Value[])[2] !== 0;
    }
  }

  forget(): void {
    this.#pending.clear();
  }
}
