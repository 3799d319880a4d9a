/** Cuts one direction's bytes into whole records, and finds the next one after a gap. */

import { concat, EMPTY } from "../../../core/bytes.ts";
import type { Time } from "../../../engine/traffic/events.ts";
import { HEADER_BYTES, recordLengthAt } from "../frame.ts";
import type { RecordCipher } from "./ciphers.ts";

/** The second byte of the version that the records of TLS 1.2 and 1.3 have. */
const USUAL_MINOR_VERSION = 3;

export interface TlsRecord {
  /** The whole record, with its header. */
  bytes: Uint8Array;
  /** When its last byte came. */
  time: Time;
  /** Counts the records of its direction. */
  number: number;
  /** Present if it was decrypted ahead of its turn, on the assumption that it would have this cipher and number. */
  ahead: { cipher: RecordCipher; sequence: number; plain: Uint8Array | undefined } | undefined;
}

/** Bytes that give no record. */
export interface Loss {
  size: number;
  /** Present if no gap is to blame: these bytes stand where a record should begin. */
  stray?: Uint8Array;
}

export type Cut = TlsRecord | Loss;

export class RecordCutter {
  #count = 0;
  /** The first bytes of a header. */
  #head: Uint8Array = EMPTY;
  /** The record that is arriving, at its full length. */
  #record: Uint8Array | undefined;
  #filled = 0;
  /** How many bytes are still to come of a record that has a gap in it. They are skipped. */
  #toSkip = 0;
  #isSearching = false;
  #minorVersion = USUAL_MINOR_VERSION;

  /** The memory of the record that is arriving. */
  get heldBytes(): number {
    return this.#record?.length ?? 0;
  }

  write(bytes: Uint8Array, time: Time): Cut[] {
    const cuts: Cut[] = [];
    let at = Math.min(this.#toSkip, bytes.length);
    if (at > 0) cuts.push({ size: at });
    this.#toSkip -= at;
    if (this.#head.length > 0) bytes = concat([this.#head, bytes]);
    this.#head = EMPTY;
    while (at < bytes.length) {
      at = this.#record
        ? this.#fill(this.#record, bytes, at, time, cuts)
        : this.#begin(bytes, at, time, cuts);
    }
    return cuts;
  }

  /** Gives up the unfinished record, after which `count` bytes are missing. */
  gap(count: number): Cut[] {
    const size = count + this.#head.length + this.#filled;
    const rest = (this.#record ? this.#record.length - this.#filled : this.#toSkip) - count;
    this.#isSearching = rest < 0;
    this.#toSkip = Math.max(rest, 0);
    this.#head = EMPTY;
    this.#record = undefined;
    this.#filled = 0;
    return size > 0 ? [{ size }] : [];
  }

  /** Like the next two methods, it reads from `at`, and says where it stopped. */
  #begin(bytes: Uint8Array, at: number, time: Time, cuts: Cut[]): number {
    const length = this.#lengthAt(bytes, at);
    if (length === 0) return this.#search(bytes, at, cuts);
    if (length === undefined) {
      this.#head = bytes.slice(at);
      return bytes.length;
    }
    this.#isSearching = false;
    this.#minorVersion = bytes[at + 2];
    if (at + length > bytes.length) {
      return this.#fill(this.#record = new Uint8Array(length), bytes, at, time, cuts);
    }
    cuts.push(this.#whole(bytes.subarray(at, at + length), time));
    return at + length;
  }

  #fill(record: Uint8Array, bytes: Uint8Array, at: number, time: Time, cuts: Cut[]): number {
    const size = Math.min(record.length - this.#filled, bytes.length - at);
    record.set(size === bytes.length ? bytes : bytes.subarray(at, at + size), this.#filled);
    this.#filled += size;
    if (this.#filled === record.length) {
      cuts.push(this.#whole(record, time));
      this.#record = undefined;
      this.#filled = 0;
    }
    return at + size;
  }

  #search(bytes: Uint8Array, at: number, cuts: Cut[]): number {
    const isStray = !this.#isSearching;
    this.#isSearching = true;
    let end = at + 1;
    while (end < bytes.length && this.#lengthAt(bytes, end) === 0) end++;
    cuts.push({ size: end - at, stray: isStray ? bytes.subarray(at, end) : undefined });
    return end;
  }

  /** Ciphertext often looks a little like a header, so a search accepts only the connection's own version. */
  #lengthAt(bytes: Uint8Array, at: number): number | undefined {
    const length = recordLengthAt(bytes, at);
    if (!length || !this.#isSearching) return length;
    const isOurs = bytes[at + 2] === this.#minorVersion || bytes[at + 2] === USUAL_MINOR_VERSION;
    return isOurs && length > HEADER_BYTES ? length : 0;
  }

  #whole(bytes: Uint8Array, time: Time): TlsRecord {
    return { bytes, time, number: this.#count++, ahead: undefined };
  }
}
