/** What `--list` knows of one connection. */

import type { ValueObject } from "../../core/value.ts";
import type { Direction } from "../../engine/stage/context.ts";
import { type CloseEntry, type Entry, latencyOf, type MessageEntry } from "../../engine/traffic/entries.ts";
import type { Connection, Ending } from "../../engine/traffic/events.ts";
import { formatTime, isRaw, originOf } from "../../engine/traffic/records.ts";
import { protocolOf } from "../../streams/protocol_layers.ts";

export class Conversation {
  bytes: Record<Direction, number> = { c2s: 0, s2c: 0 };
  /** From its start to its last bytes. */
  seconds = 0;
  /** The bytes that the capture lacks. */
  missing = 0;
  messages = 0;
  /** The messages that their protocol calls failures. */
  errors = 0;
  /** The worst, in seconds. */
  latency: number | undefined;
  /** Known once it has ended. */
  how: Ending | "refused" | undefined;
  /** In the order in which they appeared. */
  readonly #protocols: string[] = [];
  /** The layers of the first message that had any. */
  #pipeline: string | undefined;

  /** `start` is in microseconds. */
  constructor(readonly conn: Connection, readonly start: number) {}

  /** The last to take the connection over, or else the pipeline that read it. */
  get protocol(): string | undefined {
    return this.#protocols.at(-1) ?? this.#pipeline;
  }

  add(entry: Entry): void {
    if (entry.type === "message") this.#addMessage(entry);
    else if (entry.type === "close") this.#close(entry);
    else if (entry.type === "problem" && entry.problem.code === "gap") this.missing += entry.problem.size;
  }

  /** The public form. Fields that do not apply are undefined. */
  record(): ValueObject {
    const { seconds, bytes, missing, how, protocol, messages, errors, latency } = this;
    const origin = { type: "conversation", time: formatTime(this.start), ...originOf(this.conn) };
    return { ...origin, seconds, bytes, missing, how, protocol, messages, errors, latency } as ValueObject;
  }

  #addMessage(entry: MessageEntry): void {
    const { message } = entry;
    const latency = latencyOf(entry);
    this.messages++;
    if (message.error) this.errors++;
    if (latency !== undefined) this.latency = Math.max(this.latency ?? latency, latency);
    if (!isRaw(message)) this.#pipeline ??= message.layers.join(" | ") || undefined;
    const protocol = protocolOf(message.layers);
    if (protocol !== undefined && !this.#protocols.includes(protocol)) this.#protocols.push(protocol);
  }

  #close({ how, reason = "", bytes, lastBytesTime = this.start }: CloseEntry): void {
    this.how = /connection refused/i.test(reason) ? "refused" : how;
    this.bytes = bytes;
    this.seconds = Math.max(lastBytesTime - this.start, 0) / 1e6;
  }
}
