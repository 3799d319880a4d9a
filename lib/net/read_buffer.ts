/**
 * Every waiting read holds a buffer. Bulk transfer wants a large one, and ten thousand sockets cannot each have
 * that, so a socket borrows one of a few large buffers while its reads are full.
 */

const LARGE = 256 * 1024;
const MOST_LARGE = 64;
const SMALL = 8 * 1024;
/** With more than this many sockets, new ones get a quarter of a small buffer. */
const CROWD = 512;

const spare: Uint8Array[] = [];
let lent = 0;
let sockets = 0;

export class ReadBuffer {
  readonly #small = new Uint8Array(sockets++ < CROWD ? SMALL : SMALL / 4);
  #large: Uint8Array | undefined;
  #lastRead = 0;
  #released = false;

  /** The buffer for the next read. Views of the last one become invalid. */
  next(): Uint8Array {
    const busy = this.#lastRead >= this.#small.length && !this.#released;
    if (busy && this.#large === undefined && lent < MOST_LARGE) {
      lent++;
      this.#large = spare.pop() ?? new Uint8Array(LARGE);
    } else if (!busy && this.#large !== undefined) {
      lent--;
      spare.push(this.#large);
      this.#large = undefined;
    }
    return this.#large ?? this.#small;
  }

  /** Notes how many bytes the last read gave. */
  filled(count: number): void {
    this.#lastRead = count;
  }

  /** The socket is closed. Its large buffer may still be in a write, so it is not lent again. */
  release(): void {
    if (this.#released) return;
    this.#released = true;
    sockets--;
    if (this.#large !== undefined) lent--;
    this.#large = undefined;
  }
}
