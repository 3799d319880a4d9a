/**
 * `--infer`: works out the fields inside messages that no parser has read. It keeps a sample of them, sorts that into
 * groups of one layout (`groups.ts`), and finds for each the fields that describe its bytes in the fewest bits
 * (`segment.ts`).
 */

import { printableText } from "../../core/bytes.ts";
import { count, formatSize } from "../../core/units.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Entry, MessageEntry } from "../../engine/traffic/entries.ts";
import { isRaw } from "../../engine/traffic/records.ts";
import type { Span } from "./fields.ts";
import { groupsOf } from "./groups.ts";
import { membersOf } from "./layout.ts";
import { declarationsOf, type Member } from "./members.ts";
import { inBestOrder } from "./order.ts";
import { type KeptMessage, MAX_MESSAGE_BYTES, Sample } from "./sample.ts";
import { numbersOf, rangeOf } from "./statistics.ts";

/** Fewer messages than this show nothing. */
const MIN_MESSAGES = 4;
/** Only the largest groups get a draft. */
const MAX_LAYOUTS = 64;

/** The draft for a group of messages. */
export interface Layout {
  dir: Direction;
  messages: number;
  /** How many of them were kept and examined. */
  examined: number;
  sizes: { min: number; max: number };
  /** The bytes by which they were sorted, if another order than that of their arrival makes more sense of them. */
  sortedBy: Span | undefined;
  /** The stages that gave the messages, as far as they are known. */
  stages: string;
  /** The whole pipeline, ready for `--as`. */
  as: string;
  members: Member[];
}

export interface Drafts {
  /** The largest group first. */
  layouts: Layout[];
  /** A sentence for each reason why messages got no draft. */
  notes: string[];
}

function totalOf(messages: readonly KeptMessage[]): number {
  return Math.round(messages.reduce((sum, { weight }) => sum + weight, 0));
}

/** The text messages. A short binary one may be printable by chance, so all those of its size must be printable too. */
function textAmong(messages: readonly KeptMessage[]): Set<KeptMessage> {
  const sizes = [...Map.groupBy(messages, ({ bytes }) => bytes.length).values()];
  return new Set(sizes.filter((all) => all.every(({ bytes }) => printableText(bytes) !== undefined)).flat());
}

/** Takes the entries of a run, and gives the drafts at its end. */
export class Inference {
  readonly #sample = new Sample();
  /** What `auto` has detected on each open connection. */
  readonly #detected = new Map<number, Partial<Record<Direction, string>>>();
  #decoded = 0;
  #encrypted = 0;

  /** `given` has the text of the stages that make each direction's messages, if `auto` does not find them. */
  constructor(readonly given: Partial<Record<Direction, string>> = {}) {}

  add(entry: Entry): void {
    if (entry.type === "message") this.#addMessage(entry);
    else if (entry.type === "close") this.#detected.delete(entry.conn.id);
    else if (entry.type === "detected") {
      this.#detected.getOrInsert(entry.conn.id, {})[entry.dir] = entry.detection.as;
    }
  }

  #addMessage({ message, conn, dir, time }: MessageEntry): void {
    if (message.display === "ciphertext") this.#encrypted++;
    else if (message.hasLazyValue || message.value !== undefined) this.#decoded++;
    else if (message.bytes.length > 0) {
      const stages = this.#detected.get(conn.id)?.[dir] ??
        (this.given[dir] || (isRaw(message) ? "raw" : ""));
      this.#sample.add(`${dir} ${stages}`, message.bytes, time === undefined ? undefined : time / 1e6);
    }
  }

  finish(): Drafts {
    let text = 0;
    const groups = [...this.#sample.streams()].flatMap(([stream, messages]) => {
      const texts = textAmong(messages);
      text += totalOf([...texts]);
      const binary = messages.filter((message) => !texts.has(message));
      return binary.length === 0 ? [] : groupsOf(binary).map((group) => ({ stream, group }));
    }).sort((a, b) => totalOf(b.group.messages) - totalOf(a.group.messages));
    const drafted = groups.filter(({ group }) => group.messages.length >= MIN_MESSAGES);
    const layouts = drafted.slice(0, MAX_LAYOUTS).map(({ stream, group }): Layout => {
      const { messages, key } = inBestOrder(group.messages);
      const members = membersOf({ ...group, messages });
      const struct = `struct("${declarationsOf(members).map(({ code }) => code.trim()).join(" ")}")`;
      const [dir, stages] = [stream.slice(0, 3) as Direction, stream.slice(4)];
      return {
        dir,
        messages: totalOf(group.messages),
        examined: group.messages.length,
        sizes: rangeOf(numbersOf(group.messages, ({ bytes }) => bytes.length)),
        sortedBy: key,
        stages,
        as: stages ? `${stages} | ${struct}` : struct,
        members,
      };
    });

    const inGroups = (some: typeof groups) => totalOf(some.flatMap(({ group }) => group.messages));
    const reasons: [number, string][] = [
      [this.#decoded, "already decoded to a value"],
      [text, "of plain text"],
      [this.#encrypted, "encrypted by TLS"],
      [inGroups(groups) - inGroups(drafted), `in groups of fewer than ${MIN_MESSAGES}`],
      [inGroups(drafted.slice(MAX_LAYOUTS)), `beyond the ${MAX_LAYOUTS} largest groups`],
      [this.#sample.omitted, `over ${formatSize(MAX_MESSAGE_BYTES)}, or of too many different sizes`],
    ];
    const notes = reasons.filter(([messages]) => messages > 0)
      .map(([messages, why]) => `no draft for ${count(messages, "message")} ${why}`);
    return {
      layouts,
      notes: layouts.length + notes.length > 0 ? notes : ["no draft, as no message had any bytes"],
    };
  }
}
