/** Dumps from `xxd`, `hexdump`, `od`, Wireshark, tcpdump and hex editors. */

import { type Limits, overLimit } from "../../../core/limits.ts";
import { type DumpRow, parseRow } from "./hex_row.ts";
import { NotationError } from "./scanner.ts";

const RADIXES = [16, 8, 10];
/** How many repeated rows are emitted at once. */
const ROWS_PER_EMIT = 4096;

/** Reads the rows of a dump, and expands the repeated rows that a `*` stands for. */
export class HexDump {
  #previous: DumpRow | undefined;
  #repeating = false;
  #reversed = false;
  /** The radixes that are consistent with the offsets so far. */
  #radixes = RADIXES;
  /** Whether the previous row's last byte, a zero, is held back because it may be padding. */
  #zeroHeldBack = false;

  constructor(readonly emit: (bytes: Uint8Array) => void, readonly limits: Limits) {}

  /** Whether a row has been read, and the dump has not ended. */
  get begun(): boolean {
    return this.#previous !== undefined;
  }

  /** Reads a line if it belongs to a dump, and returns whether it does. Throws a NotationError. */
  readLine(line: string): boolean {
    const previous = this.#previous;
    if (line.trim() === "*") {
      if (!previous) {
        throw new NotationError('"*" stands for repeated rows, but no offsets say how many; dump with -v');
      }
      return this.#repeating = true;
    }
    const row = parseRow(line, this.#reversed);
    if (!row || !(row.certain || row.offset.length === previous?.offset.length)) return false;
    if (row.columnMismatch) {
      throw new NotationError("the text column of this row does not go with its digits");
    }
    if (previous) this.#advance(previous, row.offset);
    this.#reversed = !row.words && (row.reversed ?? this.#reversed);
    this.#previous = row.bytes.length > 0 ? row : undefined;
    this.#zeroHeldBack = row.words && row.bytes.at(-1) === 0;
    if (row.bytes.length > 0) this.emit(this.#zeroHeldBack ? row.bytes.subarray(0, -1) : row.bytes);
    else this.#radixes = RADIXES;
    return true;
  }

  /** No more rows will come. Throws a NotationError. */
  end(): void {
    this.#emitHeldZero();
    if (!this.#repeating) return;
    this.#repeating = false;
    throw new NotationError('no offset follows the last "*" to say how many rows it stands for');
  }

  #emitHeldZero(): void {
    if (this.#zeroHeldBack) this.emit(new Uint8Array(1));
    this.#zeroHeldBack = false;
  }

  /** Emits what lies between the previous row and this offset. */
  #advance(previous: DumpRow, offset: string): void {
    const { length } = previous.bytes;
    const distance = (radix: number) => parseInt(offset, radix) - parseInt(previous.offset, radix);
    const possible = this.#radixes.filter((radix) =>
      [...offset].every((digit) => parseInt(digit, 16) < radix)
    );
    if (!this.#repeating) {
      const consistent = possible.filter((radix) => distance(radix) === length);
      if (consistent.length > 0) this.#radixes = consistent;
      else if (possible.some((radix) => distance(radix) === length - 1)) this.#zeroHeldBack = false;
      return this.#emitHeldZero();
    }
    this.#repeating = false;
    this.#emitHeldZero();
    const consistent = possible.filter((radix) =>
      distance(radix) >= length && distance(radix) % length === 0
    );
    this.#repeat(previous.bytes, distance(this.#chooseRadix(consistent, previous)) / length - 1);
  }

  #chooseRadix(consistent: number[], { offset, words }: DumpRow): number {
    if (consistent.length === 0) {
      throw new NotationError('this offset does not fit the rows that "*" stands for');
    }
    if (offset.length !== 7 || !consistent.includes(8)) return consistent[0];
    if (!words || !consistent.includes(16)) return 8;
    throw new NotationError('the offset after "*" could be octal (od) or hex (hexdump); dump with -v');
  }

  #repeat(row: Uint8Array, times: number): void {
    if (times * row.length > this.limits.message) {
      throw new NotationError(overLimit('what "*" stands for', this.limits, "message").message);
    }
    const rows = new Uint8Array(Math.min(times, ROWS_PER_EMIT) * row.length).map((_, i) =>
      row[i % row.length]
    );
    for (; times > 0; times -= ROWS_PER_EMIT) this.emit(rows.subarray(0, times * row.length));
  }
}
