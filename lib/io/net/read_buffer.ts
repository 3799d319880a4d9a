/**
 * Every pending read holds a buffer. Bulk transfer needs a large buffer, which ten thousand sockets cannot each have.
 * So a socket owns a small buffer, and borrows a larger one from a pool for as long as its reads fill the small one.
 * A socket that has caught up with its peer may wait for ever, so such sockets get only half of each pool.
 */

/** Lends a bounded number of buffers of one size. */
class BufferPool {
  readonly #free: Uint8Array[] = [];
  #inUse = 0;

  constructor(readonly size: number, readonly maxBuffers: number) {}

  /** Whether it has a buffer for a socket. `isBehind` says that more bytes are probably waiting there. */
  canLend(isBehind: boolean): boolean {
    return this.#inUse < (isBehind ? this.maxBuffers : this.maxBuffers / 2);
  }

  acquire(): Uint8Array {
    this.#inUse++;
    return this.#free.pop() ?? new Uint8Array(this.size);
  }

  /** Frees a place in the pool. If the buffer is not given back, a new one is allocated when it is needed. */
  release(buffer?: Uint8Array): void {
    this.#inUse--;
    if (buffer) this.#free.push(buffer);
  }
}

const POOLS = [
  new BufferPool(1024 * 1024, 2),
  new BufferPool(256 * 1024, 24),
  new BufferPool(16 * 1024, 512),
];
/** The size of a socket's own buffer. It is the smaller one if {@linkcode MANY_SOCKETS} are already open. */
const OWN_BUFFER_BYTES = 8192;
const SMALL_OWN_BUFFER_BYTES = 256;
const MANY_SOCKETS = 256;

let openSockets = 0;

/** Chooses the buffer for each read of one socket. */
export class ReadBuffer {
  readonly #own = new Uint8Array(openSockets++ < MANY_SOCKETS ? OWN_BUFFER_BYTES : SMALL_OWN_BUFFER_BYTES);
  #current: Uint8Array = this.#own;
  #pool: BufferPool | undefined;
  #lastCount = 0;
  #released = false;

  /** The buffer for the next read. Views of the previous buffer become invalid. */
  next(): Uint8Array {
    this.#pool?.release(this.#current);
    const isBehind = this.#lastCount === this.#current.length;
    const borrows = this.#lastCount >= this.#own.length && !this.#released;
    this.#pool = borrows ? POOLS.find((pool) => pool.canLend(isBehind)) : undefined;
    return this.#current = this.#pool?.acquire() ?? this.#own;
  }

  /** Takes the result of a read, and returns the bytes that were read, or null at the end of the stream. */
  filled(count: number | null): Uint8Array | null {
    this.#lastCount = count ?? 0;
    if (count !== null) return this.#current.subarray(0, count);
    this.next();
    return null;
  }

  /** Call when the socket closes. A read or a write may still be using a borrowed buffer, so that is not reused. */
  release(): void {
    this.#released = true;
    openSockets--;
    this.#pool?.release();
    this.#pool = undefined;
  }
}
