/** Decodes a conversation twice, as recorded and as it goes now, and compares the peer's messages in order. */

import type { Limits } from "../../core/limits.ts";
import type { Path } from "../../core/path.ts";
import { datagram } from "../../engine/stage/chain.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { TrafficDecoder } from "../../engine/traffic/decoder.ts";
import type { Entry, ProblemEntry } from "../../engine/traffic/entries.ts";
import type { Connection, Time } from "../../engine/traffic/events.ts";
import { Queue } from "../queue.ts";
import { describe, differenceOf } from "./diff.ts";
import { UndecodedBytes } from "./undecoded_bytes.ts";

/** The two versions of a conversation. */
export type Version = "recorded" | "now";

/** How to read and compare messages. */
export interface ComparisonSettings {
  stages: Partial<Record<Direction, readonly Stage[]>>;
  limits: Limits;
  ignored: readonly Path[];
  /** Whether differences are reported. Otherwise they only tell when a turn is over. */
  compare: boolean;
}

const VERSIONS = ["recorded", "now"] as const;

/** What a waiting message costs beside its bytes. */
const MESSAGE_OVERHEAD_BYTES = 256;

export class MessageComparer {
  /** Differences found so far. */
  differences = 0;
  /** Messages found equal so far. */
  matches = 0;
  /** The bytes of the messages of each version that wait for their counterparts. */
  readonly waiting: Record<Version, number> = { recorded: 0, now: 0 };
  /** The recorded time. Both versions are decoded by it, so that stages with timers treat them alike. */
  time: Time;
  readonly #decoder: TrafficDecoder;
  readonly #conns: Record<Version, Connection>;
  readonly #queues = { recorded: new Queue<Message>(), now: new Queue<Message>() };
  readonly #undecoded: Record<Version, UndecodedBytes> | undefined;
  /** The problems among the waiting messages of which only the first bytes are known, with their full sizes. */
  readonly #fullSizes = new WeakMap<Message, number>();
  /** Whether the peer's bytes have been unlike the recorded ones since the last pair that was the same on the wire. */
  #hasDiverged = false;
  #isWritingBoth = false;
  readonly #inward: Direction;
  readonly #ignored: readonly Path[];
  readonly #report: (difference: string) => void;
  /** That of the peer's next message, as its record will show. */
  #index = 0;

  /** `inward` is the direction in which the peer sends. */
  constructor(
    conn: Connection,
    inward: Direction,
    settings: ComparisonSettings,
    report: (difference: string) => void,
  ) {
    this.#inward = inward;
    this.#ignored = settings.ignored;
    this.#report = report;
    if (settings.compare) this.#undecoded = { recorded: new UndecodedBytes(), now: new UndecodedBytes() };
    this.#decoder = new TrafficDecoder(settings.stages, settings.limits, (entry) => this.#take(entry));
    // With servers of their own, what `auto` learns of one version does not reach the other.
    this.#conns = {
      recorded: { ...conn, id: 1, server: "recorded" },
      now: { ...conn, id: 2, server: "now" },
    };
    for (const conn of Object.values(this.#conns)) this.#decoder.handle({ kind: "open", time: 0, conn });
  }

  /** Decodes bytes, or a count of missing ones, as part of one version or both. */
  write(version: Version | "both", dir: Direction, bytes: Uint8Array | number): void {
    const { time } = this;
    this.#isWritingBoth = version === "both";
    this.#hasDiverged ||= !this.#isWritingBoth;
    for (const one of version === "both" ? VERSIONS : [version]) {
      const conn = this.#conns[one];
      if (dir === this.#inward) this.#undecoded?.[one].add(bytes);
      if (typeof bytes === "number") this.#decoder.handle({ kind: "gap", time, conn, dir, count: bytes });
      else this.#decoder.handle({ kind: "data", time, conn, dir, bytes });
    }
  }

  /** Reports the messages that have no counterpart, so that those after them are paired rightly. */
  flush(): void {
    for (const version of VERSIONS) {
      const first = this.#shift(version);
      if (first === undefined) continue;
      let more = 0;
      while (this.#shift(version)) more++;
      const what = version === "now" ? "was not recorded" : "is missing";
      this.#differ(`${what}${more > 0 ? `, like the ${more} after it` : ""}: ${version} ${describe(first)}`);
      if (version === "now") this.#index += 1 + more;
    }
  }

  finish(): void {
    this.#decoder.finish();
    this.flush();
  }

  #take(entry: Entry): void {
    if ((entry.type !== "message" && entry.type !== "problem") || entry.dir !== this.#inward) return;
    // Bytes that do not decode are compared as bytes, and not again as what was recovered from them.
    if (entry.type === "message" && entry.message.partial) return;
    const version = entry.conn === this.#conns.now ? "now" : "recorded";
    const message = entry.type === "message" ? entry.message : this.#bytesOf(entry, version);
    if (entry.type === "message") this.#undecoded?.[version].dropBefore(message.offset);
    this.#queues[version].push(message);
    this.waiting[version] += message.bytes.length + MESSAGE_OVERHEAD_BYTES;
    if (this.waiting.recorded === 0 || this.waiting.now === 0) return;
    const difference = this.#compare(this.#shift("recorded")!, this.#shift("now")!);
    if (difference !== undefined) this.#differ(difference);
    else this.matches++;
    this.#index++;
    if (this.#isWritingBoth) this.#hasDiverged = false;
  }

  /** The bytes that a problem covers, as a message. */
  #bytesOf({ problem }: ProblemEntry, version: Version): Message {
    const isWhole = problem.bytes.length >= problem.size || problem.code === "gap";
    const all = isWhole ? problem.bytes : this.#undecoded?.[version].of(problem);
    const message = datagram(all ?? problem.bytes);
    if (all === undefined) this.#fullSizes.set(message, problem.size);
    return message;
  }

  #compare(recorded: Message, now: Message): string | undefined {
    const difference = differenceOf(recorded, now, this.#ignored);
    if (difference !== undefined) return `differs at ${difference}`;
    const fullSize = this.#fullSizes.get(recorded) ?? this.#fullSizes.get(now);
    return fullSize !== undefined && this.#hasDiverged
      ? `has ${fullSize} bytes that do not decode, and the bytes on the wire differ in or beside them`
      : undefined;
  }

  #shift(version: Version): Message | undefined {
    const message = this.#queues[version].shift();
    if (message !== undefined) this.waiting[version] -= message.bytes.length + MESSAGE_OVERHEAD_BYTES;
    return message;
  }

  #differ(how: string): void {
    this.differences++;
    this.#report(`${this.#inward === "s2c" ? "Answer" : "Request"} ${this.#index} ${how}`);
  }
}
