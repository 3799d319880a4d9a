/** The first line of an entry in the formats for people: when and where it went, and what it is. */

import { escapeControls } from "../core/escape.ts";
import { formatSize } from "../core/units.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Message } from "../engine/stage/message.ts";
import { shorten } from "../engine/traffic/describe.ts";
import { latencyOf, type MessageEntry } from "../engine/traffic/entries.ts";
import type { Connection, Time } from "../engine/traffic/events.ts";
import type { Style } from "./style.ts";

// How much is shown without `--full`.
export const MAX_SUMMARY_CHARACTERS = 200;
const MAX_REQUEST_CHARACTERS = 80;

/** Messages come by the thousand each second, and asking for the local time is slow. */
const lastClock = { second: NaN, text: "" };

/** `12:00:01.204`, in local time. */
export function formatClock(microseconds: number): string {
  const second = Math.floor(microseconds / 1e6);
  if (second !== lastClock.second) {
    const date = new Date(second * 1000);
    const parts = [date.getHours(), date.getMinutes(), date.getSeconds()];
    Object.assign(lastClock, { second, text: parts.map((part) => String(part).padStart(2, "0")).join(":") });
  }
  const ms = Math.floor((microseconds - second * 1e6) / 1000);
  return `${lastClock.text}${ms < 10 ? ".00" : ms < 100 ? ".0" : "."}${ms}`;
}

/** `0.042 ms`, `0.3 ms`, `412 ms`, `1.25 s`. */
export function formatLatency(seconds: number): string {
  if (seconds >= 0.9995) return `${Math.round(seconds * 100) / 100} s`;
  const stepsPerMs = seconds < 1e-4 ? 1000 : seconds < 1e-3 ? 100 : seconds < 0.01 ? 10 : 1;
  return `${Math.round(seconds * 1000 * stepsPerMs) / stepsPerMs} ms`;
}

/** The parts that are not empty, with two spaces between them. */
export function joinParts(...parts: string[]): string {
  let text = "";
  for (const part of parts) if (part !== "") text = text === "" ? part : `${text}  ${part}`;
  return text;
}

/** A summary that says in words that it is an error, and which, since colour may be off. */
function withError({ summary = "", error }: Message): string {
  if (error === undefined) return summary;
  const missing = [String(error.code), error.message].filter((part) => !summary.includes(part.slice(0, 20)));
  const text = [summary, ...missing].filter(Boolean).join(" ");
  return /^\W?err/i.test(text) ? text : `ERROR ${text}`;
}

export class Headings {
  /** With `full`, summaries are not cut. */
  constructor(readonly style: Style, readonly full: boolean) {}

  /** Such as `12:00:01.204 #1 c→s `. */
  origin({ time, conn, dir }: { time: Time; conn?: Connection; dir?: Direction }): string {
    const { dim, cyan, magenta } = this.style;
    let text = time === undefined ? "" : `${dim(formatClock(time))} `;
    if (conn?.file !== undefined) text += `${escapeControls(conn.file)} `;
    if (conn?.transport === undefined) return text;
    return `${text}#${conn.id} ${
      dir === "c2s" ? `${cyan("c→s")} ` : dir === "s2c" ? `${magenta("c←s")} ` : ""
    }`;
  }

  /** A message's origin and layers. In a plain file, its offset stands for the time. */
  lead(entry: MessageEntry): string {
    return this.#place(entry) + this.style.dim(this.#layers(entry.message));
  }

  /**
   * A protocol's message leads with what it is, and any other with its size. `namesRequest` is false where the reader
   * has just seen the request.
   */
  message(entry: MessageEntry, namesRequest: boolean): string {
    const { bold, dim } = this.style;
    const { wire, bytes, summary, display } = entry.message;
    const sizes = formatSize(wire) + (wire === bytes.length ? "" : ` → ${formatSize(bytes.length)}`);
    const answer = this.answer(entry, namesRequest);
    if (summary === undefined) {
      return joinParts(this.#place(entry) + bold(sizes), dim(this.#layers(entry.message)), answer);
    }
    return joinParts(this.lead(entry), this.summary(entry.message), answer, display ? "" : dim(`(${sizes})`));
  }

  summary(message: Message): string {
    const { bold, red } = this.style;
    return (message.error ? red : bold)(this.text(withError(message), MAX_SUMMARY_CHARACTERS));
  }

  /** An answer's latency, and what it answers. It is empty for any other message. */
  answer(entry: MessageEntry, namesRequest: boolean): string {
    if (entry.request === undefined) return "";
    const { dim, green } = this.style;
    const latency = latencyOf(entry);
    return joinParts(
      latency === undefined ? "" : green(formatLatency(latency)),
      namesRequest ? dim(`answers ${this.request(entry.request)}`) : "",
    );
  }

  request({ index, summary }: { index: number; summary: string }): string {
    return this.text(summary, MAX_REQUEST_CHARACTERS) || `message ${index}`;
  }

  /** A peer's text, escaped, and cut unless all is wanted. */
  text(text: string, max: number): string {
    return escapeControls(this.full ? text : shorten(text, max));
  }

  #layers({ layers }: Message): string {
    return layers.length === 1 ? layers[0] : layers.join(" | ");
  }

  #place(entry: MessageEntry): string {
    return this.origin(entry) + (entry.conn.transport ? "" : this.style.dim(`@${entry.message.offset} `));
  }
}
