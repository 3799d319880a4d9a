/** Runs of a protocol's messages that `pretty` shows as one: rows, routine messages and ciphertext. */

import type { Text } from "../core/text_pieces.ts";
import { count, formatSize } from "../core/units.ts";
import type { Value } from "../core/value.ts";
import { shorten } from "../engine/traffic/describe.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { valueOrBytes } from "../engine/traffic/records.ts";
import { type Headings, joinParts } from "./heading.ts";
import { INDENT, joinLines } from "./pretty_lines.ts";
import { resultLines } from "./pretty_table.ts";
import { visibleWidth } from "./style.ts";
import { fitToWidth } from "./table.ts";
import { textWidth } from "./width.ts";

/** The rows of a result that are shown without `--full`. */
const MAX_ROWS = 10;
/** With `--full`, a long result is several tables, so that it is never all in memory. */
const MAX_TABLE_ROWS = 1000;
const MAX_TABLE_BYTES = 2 ** 20;

/** How many different routine messages one line may stand for. */
const MAX_ROUTINE_NAMES = 16;
const MIN_ROUTINE_WIDTH = 40;

/** Messages of one connection and one `display`, gathered since they were last shown. */
export abstract class Run {
  protected first: MessageEntry | undefined;
  protected count = 0;
  /** The latency and request of the one message among them that answers something. */
  protected answer = "";
  /** A second answer begins another run, also if the first has been shown by then. */
  #hasAnswered = false;

  /** `start` is the message that begins the run. It is not yet added. */
  constructor(readonly headings: Headings, readonly start: MessageEntry) {}

  get isEmpty(): boolean {
    return this.count === 0;
  }

  /** Whether it must be shown before more is added. */
  get isFull(): boolean {
    return false;
  }

  /** Whether a message continues the run. */
  accepts({ conn, dir, message, request }: MessageEntry): boolean {
    const { start } = this;
    return conn.id === start.conn.id && message.display === start.message.display &&
      (dir === start.dir || message.display === "ciphertext") && !(request && this.#hasAnswered);
  }

  add(entry: MessageEntry, namesRequest: boolean): void {
    this.first ??= entry;
    this.count++;
    this.answer ||= this.headings.answer(entry, namesRequest);
    this.#hasAnswered ||= entry.request !== undefined;
    this.gather(entry);
  }

  /** The text for what has been gathered, without the last line break. The run may then go on. */
  take(): Text {
    const lines = this.lines(this.first!);
    this.first = undefined;
    this.count = 0;
    this.answer = "";
    return joinLines(lines);
  }

  protected abstract gather(entry: MessageEntry): void;
  /** Gives the lines, and forgets what was gathered. */
  protected abstract lines(first: MessageEntry): Text[];
}

class RowRun extends Run {
  readonly #rows: Value[] = [];
  #bytes = 0;
  /** Over the whole run, so that a long result which comes slowly is cut like a quick one. */
  #kept = 0;

  override get isFull(): boolean {
    return this.headings.full && (this.#rows.length >= MAX_TABLE_ROWS || this.#bytes >= MAX_TABLE_BYTES);
  }

  protected gather({ message }: MessageEntry): void {
    if (this.#kept++ >= MAX_ROWS && !this.headings.full) return;
    this.#rows.push(valueOrBytes(message));
    this.#bytes += message.bytes.length;
  }

  protected lines(first: MessageEntry): Text[] {
    const { style, full } = this.headings;
    const rows = this.#rows.splice(0);
    const left = this.count - rows.length;
    this.#bytes = 0;
    const title = count(this.count, rows.length > 0 ? "row" : "more row");
    return [
      joinParts(this.headings.lead(first), style.bold(title), this.answer),
      ...resultLines(rows, style, full ? Infinity : style.width - INDENT.length),
      ...left > 0 && rows.length > 0 ? [style.dim(`… ${count(left, "more row")} (--full shows all)`)] : [],
    ];
  }
}

class RoutineRun extends Run {
  /** Messages in a row whose summaries begin with the same word share an item. */
  readonly #items: { name: string; summary: string; times: number }[] = [];

  override get isFull(): boolean {
    // The latency stands at the end of the line, so the message that has it comes last.
    return this.#items.length >= MAX_ROUTINE_NAMES || this.answer !== "";
  }

  protected gather({ message: { summary = "" } }: MessageEntry): void {
    summary = shorten(summary, this.headings.style.width);
    const [name] = summary.split(" ", 1);
    const last = this.#items.at(-1);
    if (last?.name === name) last.times++;
    else this.#items.push({ name, summary, times: 1 });
  }

  protected lines(first: MessageEntry): string[] {
    const { style } = this.headings;
    const lead = this.headings.lead(first);
    const room = Math.max(
      style.width - visibleWidth(`${lead}  ${this.answer && `  ${this.answer}`}`),
      MIN_ROUTINE_WIDTH,
    );
    const items = this.#items.splice(0);
    const listed = (part: "name" | "summary") =>
      items.map((item) => item.times > 1 ? `${item.name} ×${item.times}` : item[part])
        .map((text) => this.headings.text(text, Infinity)).join(", ");
    const detailed = listed("summary");
    const text = items.length === 1
      ? fitToWidth(detailed, room)
      : textWidth(detailed) <= room
      ? detailed
      : listed("name");
    return [joinParts(lead, style.dim(text), this.answer)];
  }
}

class CiphertextRun extends Run {
  #bytes = { c2s: 0, s2c: 0 };

  protected gather({ dir, message }: MessageEntry): void {
    this.#bytes[dir] += message.wire;
  }

  protected lines(first: MessageEntry): string[] {
    const { headings } = this;
    const { c2s, s2c } = this.#bytes;
    this.#bytes = { c2s: 0, s2c: 0 };
    const isTwoWay = c2s > 0 && s2c > 0;
    const lead = isTwoWay
      ? `${headings.origin({ ...first, dir: undefined })}c↔s ${
        headings.style.dim(first.message.layers.join(" | "))
      }`
      : headings.lead(first);
    const sizes = isTwoWay
      ? `client sent ${formatSize(c2s)}, server ${formatSize(s2c)}`
      : formatSize(c2s + s2c);
    return [
      joinParts(
        lead,
        headings.style.dim(`${count(this.count, "encrypted message")} (${sizes})`),
        this.answer,
      ),
    ];
  }
}

/** The kind of run for each `display` that has one. */
export const RUNS = { row: RowRun, routine: RoutineRun, ciphertext: CiphertextRun };
