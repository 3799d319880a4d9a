/** The `sequence` stage for one direction: finds lost, late and repeated messages by their sequence numbers. */

import { EMPTY } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { readBigUint } from "../../../core/integers.ts";
import { count } from "../../../core/units.ts";
import { intValue, type ValueObject } from "../../../core/value.ts";
import type { StageContext } from "../../../engine/stage/context.ts";
import { gather } from "../../../engine/stage/gather.ts";
import type { ByteSink, Link } from "../../../engine/stage/link.ts";
import { type Head, layerAdder, type Message, problemWith } from "../../../engine/stage/message.ts";
import type { IntegerField } from "../../../engine/stage/params.ts";
import { headerLength, tooShort } from "./fields.ts";

/** The stage's arguments. */
export interface SequenceOptions {
  field: IntegerField;
  /** The number at which counting starts again from 0. */
  wrap: bigint;
  strip: number;
  timeout: number;
}

/** Sequence numbers that were skipped, as positions. A position is a sequence number that never wraps around. */
interface SequenceGap {
  from: number;
  to: number;
  /** The offset of the message that revealed the gap. */
  offset: number;
  cancel(): void;
}

const STAGE = "sequence";
/** How many of the latest numbers are remembered. */
const WINDOW_SIZE = 1024;
/** How many old numbers must come in a row to show that the sender has started again. */
const RESTART_RUN = 3;
/** How far before the first number that we saw a late one may lie. */
const MAX_BEFORE_FIRST = 64;
/** A longer step forward is taken for a new start too. It keeps positions exact. */
const MAX_GAP = 2 ** 31;

/** FNV-1a, folded to 16 bits and never 0. */
function fingerprint(bytes: Uint8Array): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < bytes.length; i++) hash = Math.imul(hash ^ bytes[i], 0x01000193);
  return (hash ^ hash >>> 16) & 0xffff || 1;
}

/** Passes messages on as they arrive, and reports what their numbers show. */
export class Sequencer implements Link {
  readonly #addLayer = layerAdder(STAGE);
  /** The fingerprint of the message at each recent position; 0 where none has come. */
  readonly #seen = new Uint16Array(WINDOW_SIZE);
  /** The oldest first. */
  readonly #gaps: SequenceGap[] = [];
  #highest: bigint | undefined;
  #position = 0;
  /** Consecutive old numbers that have just come with new bytes: how many, and the position of the last. */
  #run = { length: 0, last: NaN };

  constructor(readonly options: SequenceOptions, readonly next: Link, readonly context: StageContext) {}

  message(message: Message): void {
    const { field, strip, wrap } = this.options;
    const { bytes } = message;
    const header = Math.max(headerLength(field), strip);
    if (bytes.length < header) {
      return this.context.out.problem(problemWith(message, STAGE, tooShort(bytes, header)));
    }
    const number = readBigUint(bytes, field.at, field);
    if (number >= wrap) {
      const error = new DataError("invalid", `The number ${number} is not below wrap, which is ${wrap}`);
      return this.context.out.problem(problemWith(message, STAGE, error));
    }
    if (!this.#record(number, message)) return;
    message.addHeader({ sequence: intValue(number) });
    message.bytes = bytes.subarray(strip);
    message.value = undefined;
    message.layers = this.#addLayer(message.layers);
    this.next.message(message);
  }

  stream(head: Head): ByteSink {
    return gather(STAGE, head, this.context, (message) => this.message(message));
  }

  close(): void {
    this.#closeGaps(Infinity);
    this.next.close();
  }

  /** Records a sequence number. Returns false if the message is an exact copy of an earlier one, and is dropped. */
  #record(number: bigint, message: Message): boolean {
    const { wrap } = this.options;
    const hash = fingerprint(message.bytes);
    const forward = this.#highest === undefined ? 1n : (number - this.#highest + wrap) % wrap;
    const step = Number(forward * 2n > wrap ? forward - wrap : forward);
    if (step > MAX_GAP) this.#restart(number, message.offset);
    else if (step > 0) this.#advance(number, step, message.offset);
    else return this.#recordOld(number, -step, hash, message);
    this.#seen[this.#position & WINDOW_SIZE - 1] = hash;
    return true;
  }

  /** Records a number that is not above the highest: a repeat, a late message or a restart. Returns as `#record` does. */
  #recordOld(number: bigint, behind: number, hash: number, message: Message): boolean {
    const position = this.#position - behind;
    const known = behind < WINDOW_SIZE ? this.#seen[position & WINDOW_SIZE - 1] : undefined;
    const details = { sequence: intValue(number), behind };
    if (known === hash) {
      const error = new DataError("repeated", `Number ${number} came again`);
      this.context.out.problem({ ...problemWith(message, STAGE, error), details });
      return false;
    }
    const unexpected = known !== 0 || position < -MAX_BEFORE_FIRST;
    this.#run = {
      length: unexpected ? (position === this.#run.last + 1 ? this.#run.length : 0) + 1 : 0,
      last: position,
    };
    if (unexpected && behind > 1 && (number <= 1n || this.#run.length === RESTART_RUN)) {
      this.#restart(number, message.offset);
      this.#seen[this.#position & WINDOW_SIZE - 1] = hash;
      return true;
    }
    if (known === 0) this.#seen[position & WINDOW_SIZE - 1] = hash;
    const [code, what] = known ? ["repeated", "again, with other bytes"] : ["late", `after ${this.#highest}`];
    this.#report(code, `Number ${number} came ${what}`, message.offset, details);
    return true;
  }

  #advance(number: bigint, step: number, offset: number): void {
    const from = this.#position + 1;
    const position = this.#position + step;
    this.#closeGaps(position - WINDOW_SIZE);
    for (let at = from; at < Math.min(position, from + WINDOW_SIZE); at++) {
      this.#seen[at & WINDOW_SIZE - 1] = 0;
    }
    [this.#highest, this.#position, this.#run.length] = [number, position, 0];
    if (step === 1) return;
    if (step >= WINDOW_SIZE) return this.#reportLost(from, position - 1, offset);
    const cancel = this.context.after(this.options.timeout, () => this.#closeGaps(from));
    this.#gaps.push({ from, to: position - 1, offset, cancel });
  }

  #restart(number: bigint, offset: number): void {
    this.#closeGaps(Infinity);
    const details = { sequence: intValue(number), previous: intValue(this.#highest!) };
    this.#report("restart", `The numbers start again at ${number}, after ${this.#highest}`, offset, details);
    this.#seen.fill(0);
    [this.#highest, this.#position, this.#run.length] = [number, 1, 0];
  }

  /** Reports what is still missing from the gaps that begin at `position` or before. */
  #closeGaps(position: number): void {
    while (this.#gaps[0]?.from <= position) {
      const { from, to, offset, cancel } = this.#gaps.shift()!;
      cancel();
      for (let [first, at] = [from, from]; at <= to + 1; at++) {
        if (at <= to && this.#seen[at & WINDOW_SIZE - 1] === 0) continue;
        if (at > first) this.#reportLost(first, at - 1, offset);
        first = at + 1;
      }
    }
  }

  #reportLost(first: number, last: number, offset: number): void {
    const { wrap } = this.options;
    const numberAt = (position: number) =>
      intValue(((this.#highest! + BigInt(position - this.#position)) % wrap + wrap) % wrap);
    const details = { first: numberAt(first), last: numberAt(last), count: last - first + 1 };
    const which = first === last ? details.first : `${details.first} to ${details.last}`;
    this.#report("lost", `Lost ${count(details.count, "message")}: ${which}`, offset, details);
  }

  #report(code: string, message: string, offset: number, details: ValueObject): void {
    this.context.out.problem({ code, message, offset, size: 0, bytes: EMPTY, stage: STAGE, details });
  }
}
