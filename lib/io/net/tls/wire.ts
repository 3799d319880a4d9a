/**
 * The encrypted side of a TLS connection: one of our sockets, as the stream that Node's TLS runs over.
 *
 * On a socket of its own, the runtime's TLS reads without limit even when paused. Here it gets bytes only when
 * they are asked for, which is what gives backpressure.
 */

import { EMPTY } from "../../../core/bytes.ts";
import type { Socket } from "../socket.ts";
import { Duplex } from "./node.ts";

const OPENING_BYTES = 24;

/** TLS reports what it read a little later. The end of the socket must not overtake that data, or that alert. */
function settled(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve));
}

export class Wire extends Duplex {
  /** The first bytes from the peer. */
  opening = EMPTY;
  /** Whether the peer has finished. */
  exhausted = false;
  /** Why the socket could not be read, or written. Each leaves the other direction alone. */
  readError: unknown;
  writeError: unknown;
  readonly #socket: Socket;
  readonly #changed: () => void;
  #pulling = false;

  /** `changed` is called whenever a read or a write has finished. */
  constructor(socket: Socket, changed: () => void) {
    super({ autoDestroy: false });
    this.#socket = socket;
    this.#changed = changed;
  }

  /** Starts one read from the socket, unless one is under way. */
  pull(): void {
    if (this.#pulling || this.exhausted || this.readError) return;
    this.#pulling = true;
    this.#socket.read().then(async (bytes) => {
      if (bytes === null) await settled();
      else if (this.opening.length === 0) this.opening = bytes.slice(0, OPENING_BYTES);
      this.exhausted = bytes === null;
      this.push(bytes?.slice() ?? null);
    }).catch(async (error) => {
      await settled();
      this.readError = error;
    }).finally(() => {
      this.#pulling = false;
      this.#changed();
    });
  }

  override _read(): void {}

  override _write(bytes: Uint8Array, _encoding: string, done: () => void): void {
    this.#sent(this.#socket.write(bytes), done);
  }

  override _final(done: () => void): void {
    this.#sent(this.#socket.closeWrite(), done);
  }

  #sent(sending: Promise<void>, done: () => void): void {
    sending.catch((error) => this.writeError ??= error).finally(() => {
      done();
      this.#changed();
    });
  }
}
