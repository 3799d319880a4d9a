/**
 * Decrypts one direction's records in order. Each is verified with its sequence number, which is not sent, so after a
 * gap that number is found by trial.
 */

import { HEADER_BYTES, MAX_RECORD_BYTES } from "../frame.ts";
import type { Epoch, NextEpoch } from "./key_schedule.ts";
import type { TlsRecord } from "./record_cutter.ts";

/** An empty record with the shortest tag. */
const MIN_RECORD_BYTES = HEADER_BYTES + 16;

/** How much is decrypted in trials of one record. A trial costs at least as much as `MIN_TRIAL_BYTES` do. */
const MAX_TRIAL_BYTES = 32 * 2 ** 20;
const MIN_TRIAL_BYTES = 1024;

/** After this many records in a row have failed, the rest are not tried. */
const MAX_FAILURES = 8;

/** A shorter record is decrypted faster than another thread can be asked to. */
const MIN_AHEAD_BYTES = 2048;

/** A record's plain text. */
export interface OpenedRecord {
  type: number;
  content: Uint8Array;
}

/** In TLS 1.3 the real type follows the content, and any number of zeros follow that. */
function unpadded(plain: Uint8Array): OpenedRecord {
  const end = Math.max(plain.findLastIndex((byte) => byte !== 0), 0);
  return { type: plain[end], content: plain.subarray(0, end) };
}

/** What has been lost since the last record that was verified. */
class Losses {
  bytes = 0;
  /** How many of the bytes were whole records that failed verification. */
  failedBytes = 0;
  failures = 0;
  /** How much of the application's data has been reported as missing. */
  reported = 0;
}

export class RecordOpener {
  #epoch: Epoch | undefined;
  #next: NextEpoch | undefined;
  #isNextDue = false;
  #sequence = 0;
  /** Of the last record that was verified: its number, its length, and how much of that was not content. */
  #last = { number: -1, length: 0, overhead: 0 };
  #losses: Losses | undefined;
  /** Data that is known to be missing, and has yet to be reported. */
  #missing = 0;
  #isAbandoned = false;

  /** Whether records are encrypted by now. */
  get isActive(): boolean {
    return this.#epoch !== undefined || this.#isNextDue;
  }

  /** The present epoch. */
  get epoch(): Epoch | undefined {
    return this.#epoch;
  }

  /** Why the last record failed: a wrong key, damage, or a gap that it cannot get past. Undefined while it may yet. */
  get failure(): "key" | "record" | "gap" | undefined {
    const { bytes, failedBytes, failures } = this.#losses!;
    if (bytes > failedBytes) return failures === MAX_FAILURES ? "gap" : undefined;
    return this.#sequence === 0 ? "key" : "record";
  }

  /** Names the epoch that follows the present one. */
  prepare(next: NextEpoch): void {
    this.#next = next;
  }

  /** Says that the next record begins the next epoch. */
  advance(): void {
    this.#isNextDue = this.#next !== undefined;
  }

  /** Takes all further records for lost. */
  abandon(): void {
    this.#isAbandoned = true;
  }

  /** Notes bytes that gave no record. */
  lose(size: number): void {
    (this.#losses ??= new Losses()).bytes += size;
  }

  /** Whether a record is the one that is due, without counting it. Throws a MissingSecret. */
  fits({ bytes }: TlsRecord): boolean {
    this.#beginDueEpoch();
    return this.#epoch?.cipher.open(bytes, this.#sequence) !== undefined;
  }

  /** Undefined if the record fails verification. Throws a MissingSecret. */
  open(record: TlsRecord): OpenedRecord | undefined {
    const { bytes, number } = record;
    if (this.#isAbandoned) return void this.lose(bytes.length);
    this.#beginDueEpoch();
    let plain = this.#openInTurn(record) ?? this.#search(bytes);
    if (plain && this.#epoch!.inflater) plain = this.#epoch!.inflater.inflate(plain, this.#sequence);
    if (plain === undefined) {
      this.lose(bytes.length);
      this.#losses!.failedBytes += bytes.length;
      this.#isAbandoned = ++this.#losses!.failures === MAX_FAILURES;
      return undefined;
    }
    this.#losses = undefined;
    this.#sequence++;
    const opened = this.#epoch!.label === "CLIENT_RANDOM"
      ? { type: bytes[0], content: plain }
      : unpadded(plain);
    this.#last = { number, length: bytes.length, overhead: bytes.length - opened.content.length };
    return opened;
  }

  /** Whether {@linkcode RecordOpener.openAhead} would do anything. */
  canOpenAhead({ bytes, ahead }: TlsRecord): boolean {
    return bytes.length >= MIN_AHEAD_BYTES && ahead === undefined && this.#losses === undefined &&
      !this.#isNextDue && this.#epoch?.cipher.openAsync !== undefined;
  }

  /** Decrypts a later record on another thread. The result is used only if the records before it change no key. */
  async openAhead(record: TlsRecord): Promise<void> {
    const { cipher } = this.#epoch!;
    const sequence = this.#sequence + record.number - this.#last.number - 1;
    record.ahead = { cipher, sequence, plain: await cipher.openAsync!(record.bytes, sequence) };
  }

  /**
   * How many bytes of the application's data have been lost since the last call. With `estimate`, that includes the
   * latest losses, although no record has shown yet how many records they were.
   */
  takeMissing(estimate: boolean): number {
    const losses = this.#losses;
    if (losses && estimate) {
      this.#addMissing(losses, Math.max(Math.ceil(losses.bytes / MAX_RECORD_BYTES), losses.failures));
    }
    const missing = this.#missing;
    this.#missing = 0;
    return missing;
  }

  #addMissing(losses: Losses, records: number): void {
    const size = Math.max(losses.bytes - records * this.#last.overhead, Math.min(losses.bytes, 1));
    this.#missing += Math.max(size - losses.reported, 0);
    losses.reported = Math.max(size, losses.reported);
  }

  #beginDueEpoch(): void {
    if (this.#isNextDue) this.#begin(this.#next!(), 0);
  }

  #begin(epoch: Epoch, sequence: number): void {
    this.#epoch = epoch;
    this.#next = epoch.next;
    this.#isNextDue = false;
    this.#sequence = sequence;
  }

  #openInTurn({ bytes, ahead }: TlsRecord): Uint8Array | undefined {
    const cipher = this.#epoch?.cipher;
    const wasOpened = ahead !== undefined && ahead.cipher === cipher && ahead.sequence === this.#sequence;
    return wasOpened ? ahead.plain : cipher?.open(bytes, this.#sequence);
  }

  /**
   * Tries the numbers that a record can have after the losses, in this epoch and in the next. Even with no losses the next
   * may have begun, since an earlier gap can hide the message that says so.
   */
  #search(record: Uint8Array): Uint8Array | undefined {
    const losses = this.#losses ?? new Losses();
    const maxLost = losses.failures + Math.ceil((losses.bytes - losses.failedBytes) / MIN_RECORD_BYTES);
    const likely = Math.round(losses.bytes / Math.max(this.#last.length, record.length));
    const [epoch, next] = [this.#epoch, this.#next?.()];
    let trials = MAX_TRIAL_BYTES / Math.max(record.length, MIN_TRIAL_BYTES);
    for (const lost of likelyFirst(likely, maxLost)) {
      let plain = epoch?.cipher.open(record, this.#sequence + lost);
      if (plain) {
        this.#sequence += lost;
        if (this.#sequence > epoch!.firstData) this.#addMissing(losses, lost);
        return plain;
      }
      plain = next?.cipher.open(record, lost);
      if (plain) {
        // The last record of the old epoch was lost too.
        if (lost > next!.firstData || epoch?.firstData === 0) this.#addMissing(losses, lost + 1);
        this.#begin(next!, lost);
        return plain;
      }
      if ((trials -= 2) < 0) break;
    }
  }
}

/** The numbers from 0 to `max`, taken in turn from around `likely` and from 0 upwards. */
function* likelyFirst(likely: number, max: number): Generator<number> {
  const given = new Set<number>();
  for (let distance = 0; distance <= max; distance++) {
    for (const number of [likely + distance, likely - distance, distance]) {
      if (number < 0 || number > max || given.has(number)) continue;
      given.add(number);
      yield number;
    }
  }
}
