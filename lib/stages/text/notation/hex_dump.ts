/** Dumps from `xxd`, `hexdump`, `od`, Wireshark, tcpdump and hex editors. */

import { type Limits, overLimit } from "../../../core/limits.ts";
import { parseRow, type Row } from "./hex_row.ts";
import { Mistake } from "./scanner.ts";

const RADIXES = [16, 8, 10];
/** How many repeated rows are emitted at once. */
const BATCH = 4096;

/** Follows the rows of a dump, and writes out those that a `*` stands for. */
export class HexDump {
  #previous: Row | undefined;
  #repeating = false;
  #reversed = false;
  /** What the offsets so far could be written in. */
  #radixes = RADIXES;
  /** Whether the previous row's last byte, a zero, is held back because it may be padding. */
  #holding = false;

  constructor(readonly emit: (bytes: Uint8Array) => void, readonly limits: Limits) {}

  /** Whether a row has been read, and the dump has not ended. */
  get begun(): boolean {
    return this.#previous !== undefined;
  }

  /** Reads a line if it belongs to a dump, and says whether it does. Throws a Mistake. */
  readLine(line: string): boolean {
    const previous = this.#previous;
    if (line.trim() === "*") {
      if (!previous) {
        throw new Mistake('"*" stands for repeated rows, but no offsets say how many; dump with -v');
      }
      return this.#repeating = true;
    }
    const row = parseRow(line, this.#reversed);
    if (!row || !(row.certain || row.offset.length === previous?.offset.length)) return false;
    if (row.misfit) throw new Mistake("the text column of this row does not go with its digits");
    if (previous) this.#advance(previous, row.offset);
    this.#reversed = !row.words && (row.reversed ?? this.#reversed);
    this.#previous = row.bytes.length > 0 ? row : undefined;
    this.#holding = row.words && row.bytes.at(-1) === 0;
    if (row.bytes.length > 0) this.emit(this.#holding ? row.bytes.subarray(0, -1) : row.bytes);
    else this.#radixes = RADIXES;
    return true;
  }

  /** No more rows will come. Throws a Mistake. */
  end(): void {
    this.#release();
    if (!this.#repeating) return;
    this.#repeating = false;
    throw new Mistake('no offset follows the last "*" to say how many rows it stands for');
  }

  #release(): void {
    if (this.#holding) this.emit(new Uint8Array(1));
    this.#holding = false;
  }

  /** Emits what lies between the previous row and this offset. */
  #advance(previous: Row, offset: string): void {
    const { length } = previous.bytes;
    const distance = (radix: number) => parseInt(offset, radix) - parseInt(previous.offset, radix);
    const possible = this.#radixes.filter((radix) =>
      [...offset].every((digit) => parseInt(digit, 16) < radix)
    );
    if (!this.#repeating) {
      const fitting = possible.filter((radix) => distance(radix) === length);
      if (fitting.length > 0) this.#radixes = fitting;
      else if (possible.some((radix) => distance(radix) === length - 1)) this.#holding = false;
      return this.#release();
    }
    this.#repeating = false;
    this.#release();
    const fitting = possible.filter((radix) => distance(radix) >= length && distance(radix) % length === 0);
    this.#repeat(previous.bytes, distance(this.#chooseRadix(fitting, previous)) / length - 1);
  }

  #chooseRadix(fitting: number[], { offset, words }: Row): number {
    if (fitting.length === 0) throw new Mistake('this offset does not fit the rows that "*" stands for');
    if (offset.length !== 7 || !fitting.includes(8)) return fitting[0];
    if (!words || !fitting.includes(16)) return 8;
    throw new Mistake('the offset after "*" could be octal (od) or hex (hexdump); dump with -v');
  }

  #repeat(row: Uint8Array, times: number): void {
    if (times * row.length > this.limits.message) {
      throw new Mistake(overLimit('what "*" stands for', this.limits, "message").message);
    }
    const batch = new Uint8Array(Math.min(times, BATCH) * row.length).map((_, i) => row[i % row.length]);
    for (; times > 0; times -= BATCH) this.emit(batch.subarray(0, times * row.length));
  }
}
