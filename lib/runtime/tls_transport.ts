/**
 * The encrypted side of a TLS connection: one of our sockets, as the stream that `node:tls` runs over.
 *
 * Over a `node:net` socket, Deno's TLS reads without limit even when it is paused. Here it gets bytes only when
 * {@linkcode TlsTransport.pull} is called, which is what gives backpressure.
 */

import { EMPTY } from "../core/bytes.ts";
import { Duplex } from "./node_tls.ts";

/** What the transport needs of a socket. */
export interface ByteSocket {
  /** The next bytes, valid until the next call; null once the peer has finished. */
  read(): Promise<Uint8Array | null>;
  write(bytes: Uint8Array): Promise<void>;
  closeWrite(): Promise<void>;
}

const MAX_FIRST_BYTES = 24;

/**
 * Deno's TLS keeps its buffers as large as the most that it was ever given at once. So only the first few connections
 * give it whole reads and writes, which is faster, and the others one record's worth at a time.
 */
const FEW_CONNECTIONS = 8;
const RECORD_BYTES = 16 * 1024;

let openConnections = 0;

/**
 * Deno's TLS emits the data or the alert that it has read by the next tick. The socket's end or failure waits for
 * that tick, so as not to overtake them.
 */
function nextTick(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve));
}

export class TlsTransport extends Duplex {
  /** The start of what the peer sent, for telling whether it speaks TLS at all. */
  firstBytes = EMPTY;
  /** Whether the peer has finished sending. */
  peerEnded = false;
  /** Why the socket could not be read, or written. A failure of one direction leaves the other alone. */
  readError: unknown;
  writeError: unknown;
  /** The most that TLS is to be given at once, to decrypt or to encrypt. */
  readonly maxChunkBytes: number = openConnections++ < FEW_CONNECTIONS ? Infinity : RECORD_BYTES;
  readonly #socket: ByteSocket;
  readonly #onChange: () => void;
  /** What the last read gave that TLS has not had yet. */
  #unread = EMPTY;
  #pulling = false;

  /** `onChange` is called whenever a read or a write has finished. */
  constructor(socket: ByteSocket, onChange: () => void) {
    super({ autoDestroy: false });
    this.#socket = socket;
    this.#onChange = onChange;
  }

  /** Starts one read from the socket, unless one is under way. */
  pull(): void {
    if (this.#pulling || this.peerEnded || this.readError) return;
    this.#pulling = true;
    this.#nextChunk().then(async (bytes) => {
      if (bytes === null) await nextTick();
      else if (this.firstBytes.length === 0) this.firstBytes = bytes.slice(0, MAX_FIRST_BYTES);
      this.peerEnded = bytes === null;
      this.push(bytes?.slice() ?? null);
    }).catch(async (error) => {
      await nextTick();
      this.readError = error;
    }).finally(() => {
      this.#pulling = false;
      this.#onChange();
    });
  }

  async #nextChunk(): Promise<Uint8Array | null> {
    const bytes = this.#unread.length > 0 ? this.#unread : await this.#socket.read();
    if (bytes === null) return null;
    this.#unread = bytes.length > this.maxChunkBytes ? bytes.subarray(this.maxChunkBytes) : EMPTY;
    return bytes.subarray(0, this.maxChunkBytes);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    openConnections--;
    done(error);
  }

  override _read(): void {}

  override _write(bytes: Uint8Array, _encoding: string, done: () => void): void {
    this.#afterWrite(this.#socket.write(bytes), done);
  }

  override _final(done: () => void): void {
    this.#afterWrite(this.#socket.closeWrite(), done);
  }

  #afterWrite(writing: Promise<void>, done: () => void): void {
    writing.catch((error) => this.writeError ??= error).finally(() => {
      done();
      this.#onChange();
    });
  }
}
