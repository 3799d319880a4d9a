/** The `reassemble` stage for one direction: joins messages that were sent as several datagrams. */

import { EMPTY } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { readBigUint, readUint } from "../../../core/integers.ts";
import { overLimit } from "../../../core/limits.ts";
import { count } from "../../../core/units.ts";
import { intValue, type ValueObject } from "../../../core/value.ts";
import type { StageContext } from "../../../engine/stage/context.ts";
import { gather } from "../../../engine/stage/gather.ts";
import type { ByteSink, Link } from "../../../engine/stage/link.ts";
import { type Head, layerAdder, type Message, problemWith } from "../../../engine/stage/message.ts";
import type { IntegerField } from "../../../engine/stage/params.ts";
import type { Assembly, DatagramPiece, TotalUnit } from "./assembly.ts";
import { headerLength, tooShort } from "./fields.ts";
import { type GrouperOutput, PieceGrouper } from "./grouper.ts";

/** The stage's arguments. */
export interface ReassembleOptions {
  total: IntegerField;
  index: IntegerField;
  id: IntegerField | undefined;
  first: number;
  unit: TotalUnit | undefined;
  strip: number;
  timeout: number;
}

const STAGE = "reassemble";
const MAX_GROUPERS = 256;
/** The most indexes that a problem lists. */
const MAX_LISTED_PIECES = 1000;
/** One timer serves all groupers. It ticks this many times in a timeout. */
const TICKS_PER_TIMEOUT = 10;

/** `3, 7-9, 12`, cut short if it is long. */
function ranges(numbers: number[]): string {
  const runs: number[][] = [];
  for (const number of numbers) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)![1] = number;
    else runs.push([number, number]);
  }
  const shown = runs.slice(0, 8).map(([from, to]) => from === to ? from : `${from}-${to}`);
  return shown.join(", ") + (runs.length > shown.length || numbers.length === MAX_LISTED_PIECES ? ", …" : "");
}

/** Gives each datagram to the grouper for its id and total, limits their memory and age, and reports their messages. */
export class Reassembler implements Link, GrouperOutput {
  /** By id and total, the oldest first. */
  readonly #groupers = new Map<string, PieceGrouper>();
  readonly #addLayer = layerAdder(STAGE);
  readonly #headerLength: number;
  #unit: TotalUnit | undefined;
  #memory = 0;
  #timerRunning = false;
  /** Whether the reassembly limit has been reported, which happens once. Each message that is given up is reported too. */
  #limitReported = false;

  constructor(readonly options: ReassembleOptions, readonly next: Link, readonly context: StageContext) {
    this.#unit = options.unit;
    this.#headerLength = Math.max(headerLength(options.total, options.index, options.id), options.strip);
  }

  message(datagram: Message): void {
    const { options, context } = this;
    const { bytes } = datagram;
    if (bytes.length < this.#headerLength) return this.#report(datagram, tooShort(bytes, this.#headerLength));
    const total = readUint(bytes, options.total.at, options.total);
    const index = readUint(bytes, options.index.at, options.index) - options.first;
    const impossible = this.#checkNumbers(total, index);
    if (impossible) return this.#report(datagram, impossible);

    const key = `${this.#idOf(datagram).id} ${total}`;
    const grouper = this.#groupers.get(key) ?? new PieceGrouper(total, options.id !== undefined, this);
    this.#groupers.set(key, grouper);
    const before = grouper.memory;
    grouper.add({ index, body: bytes.subarray(options.strip), datagram });
    const fits = this.#hold(grouper.memory - before);
    if (grouper.size > context.limits.message) this.#refuse(key, datagram, "A message in pieces", "message");
    else if (!fits) this.#refuse(key, datagram, "The total of unfinished messages", "buffered");
    else this.#makeRoom(grouper, datagram);
    this.#startTimer();
  }

  stream(head: Head): ByteSink {
    return gather(STAGE, head, this.context, (message) => this.message(message));
  }

  close(): void {
    for (const key of this.#groupers.keys()) this.#evict(key);
    this.next.close();
  }

  isWhole(assembly: Assembly): boolean {
    if (assembly.size > assembly.total) this.#unit = this.options.unit ?? "pieces";
    return assembly.isWhole(this.#unit);
  }

  isSurelyWhole(assembly: Assembly): boolean {
    if (!this.isWhole(assembly)) return false;
    // Two pieces of 1,000 bytes could be all of 2,000 bytes, or the first of 2,000 pieces. A short one is a last one.
    const endsShort = assembly.at(assembly.highest)!.body.length < assembly.at(0)!.body.length;
    return this.#unit !== undefined || assembly.arrivals.length === assembly.total || endsShort;
  }

  finish(assembly: Assembly): void {
    const { arrivals, total, size } = assembly;
    const message = arrivals[0].datagram.with(EMPTY);
    message.wire = arrivals.reduce((sum, { datagram }) => sum + datagram.wire, 0);
    message.span = arrivals.reduce((sum, { datagram }) => sum + datagram.span, 0);
    const id = this.#idOf(arrivals[0].datagram);
    const late = this.#numbered(assembly.late().slice(0, MAX_LISTED_PIECES));
    if (late.length > 0) {
      const error = new DataError("late", `Pieces that came after later ones: ${ranges(late)}`);
      this.#report(message, error, { ...id, pieces: late }, 0);
    }
    if (!this.isWhole(assembly)) return this.#reportLost(assembly, message, id);
    if (size === total && arrivals.length < total) this.#unit ??= "bytes";
    message.bytes = assembly.join().subarray(0, this.#unit === "bytes" ? total : size);
    message.layers = this.#addLayer(message.layers);
    message.addHeader({ ...id, pieces: arrivals.length });
    this.next.message(message);
  }

  discard({ index, datagram }: DatagramPiece, why: "repeated" | "late"): void {
    const pieces = this.#numbered([index]);
    const what = why === "repeated" ? "came again" : "came after its message was given up";
    this.#report(datagram, new DataError(why, `Piece ${pieces[0]} ${what}`), {
      ...this.#idOf(datagram),
      pieces,
    });
  }

  #checkNumbers(total: number, index: number): DataError | undefined {
    const { first } = this.options;
    const { limits } = this.context;
    if (total > limits.message) return overLimit(`The total ${total}`, limits, "message");
    if (index >= 0 && index < Math.max(total, 1)) return undefined;
    const hint = index === -1 || index === total
      ? `If pieces count from ${first + Math.sign(index)}, say so with first.`
      : undefined;
    const message = `The index ${index + first} does not fit a total of ${total}, counting from ${first}`;
    return new DataError("invalid", message, { hint });
  }

  #reportLost(assembly: Assembly, message: Message, id: ValueObject): void {
    const expected = assembly.expected(this.#unit);
    const received = assembly.arrivals.length;
    const pieces = this.#numbered(assembly.missing(expected, MAX_LISTED_PIECES));
    const error = pieces.length > 0
      ? new DataError("lost", `Lost ${expected - received} of ${count(expected, "piece")}: ${ranges(pieces)}`)
      : new DataError(
        "invalid",
        `The pieces hold ${assembly.size} bytes, but their total is ${assembly.total}`,
      );
    this.#report(message, error, { ...id, pieces, expected, received });
  }

  #report(message: Message, error: DataError, details?: ValueObject, size = message.span): void {
    const bytes = size === 0 ? EMPTY : message.frame;
    this.context.out.problem({
      ...problemWith(message, STAGE, error),
      size,
      bytes,
      input: undefined,
      details,
    });
  }

  #idOf({ bytes }: Message): ValueObject {
    const { id } = this.options;
    return id ? { id: intValue(readBigUint(bytes, id.at, id)) } : {};
  }

  /** Indexes as the sender numbers them. */
  #numbered(indexes: number[]): number[] {
    return indexes.map((index) => index + this.options.first);
  }

  /** Counts a change in the memory held. Returns false if it grew past the limit for all connections. */
  #hold(change: number): boolean {
    this.#memory += change;
    return this.context.hold(change) || change <= 0;
  }

  #refuse(key: string, datagram: Message, what: string, limit: "message" | "buffered"): void {
    this.#report(datagram, overLimit(what, this.context.limits, limit), undefined, 0);
    this.#evict(key);
  }

  /** Gives up the oldest groupers while there are too many, or while those other than `active` hold too much. */
  #makeRoom(active: PieceGrouper, datagram: Message): void {
    const { limits } = this.context;
    const isFull = () => this.#memory - active.memory > limits.reassembly;
    if (isFull() && !this.#limitReported) {
      this.#limitReported = true;
      this.#report(
        datagram,
        overLimit("What is held of unfinished messages", limits, "reassembly"),
        undefined,
        0,
      );
    }
    for (const [key, grouper] of this.#groupers) {
      if (this.#groupers.size <= MAX_GROUPERS && !isFull()) return;
      if (grouper !== active) this.#evict(key);
    }
  }

  #evict(key: string): void {
    const grouper = this.#groupers.get(key)!;
    this.#hold(-grouper.memory);
    this.#groupers.delete(key);
    grouper.flush();
  }

  #startTimer(): void {
    if (this.#timerRunning || this.#groupers.size === 0) return;
    this.#timerRunning = true;
    this.context.after(this.options.timeout / TICKS_PER_TIMEOUT, () => {
      for (const [key, grouper] of this.#groupers) this.#tick(key, grouper);
      this.#timerRunning = false;
      this.#startTimer();
    });
  }

  /** A finished message is remembered for one more timeout, to tell late pieces and repeats from a new message. */
  #tick(key: string, grouper: PieceGrouper): void {
    if (++grouper.idleTicks > 2 * TICKS_PER_TIMEOUT) return this.#evict(key);
    const before = grouper.memory;
    if (grouper.idleTicks > TICKS_PER_TIMEOUT) grouper.flush();
    else if (grouper.idleTicks > 1) grouper.flushIfWhole();
    this.#hold(grouper.memory - before);
  }
}
