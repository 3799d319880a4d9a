/**
 * Every waiting read holds a buffer. Bulk transfer wants a large one, and ten thousand sockets cannot each have
 * that, so a socket has a small one of its own and borrows a larger one while its reads are full.
 */

/** Lends a bounded number of buffers of one size. */
class Pool {
  readonly #spare: Uint8Array[] = [];
  #lent = 0;

  constructor(readonly size: number, readonly most: number) {}

  get exhausted(): boolean {
    return this.#lent === this.most;
  }

  lend(): Uint8Array {
    this.#lent++;
    return this.#spare.pop() ?? new Uint8Array(this.size);
  }

  /** Ends a loan. Without the buffer, another will be made in its place. */
  settle(buffer?: Uint8Array): void {
    this.#lent--;
    if (buffer) this.#spare.push(buffer);
  }
}

const POOLS = [new Pool(1024 * 1024, 2), new Pool(256 * 1024, 24), new Pool(16 * 1024, 512)];
/** The size of a socket's own buffer: for the first few, and for those that come into a crowd. */
const [ROOMY, CRAMPED] = [8192, 256];
const CROWD = 256;

let sockets = 0;

export class ReadBuffer {
  readonly #own = new Uint8Array(sockets++ < CROWD ? ROOMY : CRAMPED);
  #current: Uint8Array = this.#own;
  #lender: Pool | undefined;
  #busy = false;
  #released = false;

  /** The buffer for the next read. Views of the last one become invalid. */
  next(): Uint8Array {
    this.#lender?.settle(this.#current);
    this.#lender = this.#busy && !this.#released ? POOLS.find((pool) => !pool.exhausted) : undefined;
    return this.#current = this.#lender?.lend() ?? this.#own;
  }

  /** Notes what a read gave, and returns those bytes; or null, for the end. */
  filled(count: number | null): Uint8Array | null {
    this.#busy = count !== null && count >= this.#own.length;
    if (count !== null) return this.#current.subarray(0, count);
    this.next();
    return null;
  }

  /** The socket is closed. A borrowed buffer may still be in a read or a write, so it is not lent again. */
  release(): void {
    this.#released = true;
    sockets--;
    this.#lender?.settle();
    this.#lender = undefined;
  }
}
