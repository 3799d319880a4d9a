/** A TLS connection as a {@linkcode Socket}, from the start of its handshake. */

import { concat, plainBytes } from "../../../core/bytes.ts";
import { causeOf, SystemError } from "../../../core/errors.ts";
import { formatDuration } from "../../../core/units.ts";
import type { Side } from "../../../engine/traffic/events.ts";
import type { TlsStream } from "../../../runtime/node_tls.ts";
import { TlsTransport } from "../../../runtime/tls_transport.ts";
import type { Socket } from "../socket.ts";
import { explainError, explainHangUp, explainNotTls } from "./failures.ts";

const HANDSHAKE_TIMEOUT_MS = 10_000;

/** How to run a handshake, and verify the peer. */
export interface Handshake {
  /** Who is at the other end. */
  peer: Side;
  /** Starts TLS on the transport, and later calls `done` or `failed`. */
  start(transport: TlsTransport, done: (stream: TlsStream) => void, failed: (error: Error) => void): void;
  /** Why the peer is not to be trusted, once it has shown its certificate; undefined if it is. */
  verify(stream: TlsStream): string | undefined;
}

export class TlsSocket implements Socket {
  readonly local: string;
  readonly remote: string;
  readonly #tcp: Socket;
  readonly #transport: TlsTransport;
  readonly #peer: Side;
  readonly #handshakeTimer: ReturnType<typeof setTimeout>;
  /** Set once the peer has been verified. No byte passes either way before that. */
  #stream: TlsStream | undefined;
  #received: Uint8Array[] = [];
  #ended = false;
  #failure: unknown;
  #waiters: (() => void)[] = [];

  constructor(tcp: Socket, { peer, start, verify }: Handshake) {
    this.local = tcp.local;
    this.remote = tcp.remote;
    this.#tcp = tcp;
    this.#transport = new TlsTransport(tcp, () => this.#wake());
    this.#peer = peer;
    const timedOut = `it did not finish a handshake in ${formatDuration(HANDSHAKE_TIMEOUT_MS)}`;
    this.#handshakeTimer = setTimeout(
      () => this.#fail(`${timedOut}; perhaps it does not speak TLS`),
      HANDSHAKE_TIMEOUT_MS,
    );
    start(this.#transport, (stream) => this.#onSecure(stream, verify), (error) => this.#onError(error));
    this.handshake().catch(() => {/* `read` and `write` report it */});
  }

  /** Drives the handshake to its end, and throws if it fails. */
  async handshake(): Promise<TlsStream> {
    const transport = this.#transport;
    while (this.#stream === undefined) {
      const notTls = explainNotTls(transport.firstBytes);
      if (notTls || transport.peerEnded || transport.readError) {
        this.#fail(notTls ?? explainHangUp(transport.firstBytes, this.#peer));
      }
      if (this.#failure) throw this.#failure;
      transport.pull();
      await this.#nextChange();
    }
    return this.#stream;
  }

  async read(): Promise<Uint8Array | null> {
    if (this.#stream === undefined) await this.handshake();
    while (this.#received.length === 0) {
      if (this.#ended) return null;
      const failure = this.#failure ?? this.#transport.readError;
      if (failure) throw failure;
      this.#transport.pull();
      await this.#nextChange();
    }
    return concat(this.#received.splice(0));
  }

  write(bytes: Uint8Array): Promise<void> {
    // Deno's TLS fails on an empty write.
    return this.#send((stream, done) => bytes.length === 0 ? done() : stream.write(bytes, done));
  }

  closeWrite(): Promise<void> {
    return this.#send((stream, done) => stream.writableEnded ? done() : stream.end(done));
  }

  close(): void {
    clearTimeout(this.#handshakeTimer);
    this.#failure ??= new Deno.errors.Interrupted("The socket is closed");
    (this.#stream ?? this.#transport).destroy();
    this.#tcp.close();
    this.#wake();
  }

  reset(): void {
    this.#tcp.reset();
    this.close();
  }

  /** Waits until what `action` gives to TLS has been encrypted, and written to the socket. */
  async #send(action: (stream: TlsStream, done: (error?: Error | null) => void) => void): Promise<void> {
    let encrypted = false;
    action(this.#stream ?? await this.handshake(), (error) => {
      if (error) this.#transport.writeError ??= error;
      encrypted = true;
      this.#wake();
    });
    // TLS hands its output to the transport in a microtask.
    for (await Promise.resolve();; await this.#nextChange()) {
      const failure = this.#failure ?? this.#transport.writeError;
      if (failure) throw failure;
      if (encrypted && this.#transport.writableLength === 0) return;
    }
  }

  #onSecure(stream: TlsStream, verify: Handshake["verify"]): void {
    clearTimeout(this.#handshakeTimer);
    stream.on("error", (error) => this.#onError(error));
    let problem: string | undefined;
    try {
      problem = verify(stream);
    } catch (error) {
      problem = `its certificate cannot be read: ${causeOf(error)}`;
    }
    if (problem !== undefined) {
      // It is too late for an alert, and a plain close would look like success.
      this.#tcp.reset();
      return this.#fail(problem);
    }
    this.#stream = stream.on("data", (bytes: Uint8Array) => {
      this.#received.push(plainBytes(bytes));
      this.#wake();
    }).on("end", () => {
      this.#ended = true;
      this.#wake();
    });
    this.#wake();
  }

  /** An error may come after our side of the handshake is done: under TLS 1.3, a server refuses our certificate then. */
  #onError(error: Error): void {
    const { firstBytes, peerEnded } = this.#transport;
    if (peerEnded && this.#stream === undefined) this.#fail(explainHangUp(firstBytes, this.#peer), error);
    else this.#fail(explainNotTls(firstBytes) ?? explainError(error, this.#peer), error);
  }

  #fail(why: string, cause?: unknown): void {
    this.#failure ??= new SystemError(`TLS with the ${this.#peer} at ${this.remote} failed: ${why}`, {
      cause,
    });
    this.close();
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  #wake(): void {
    for (const resolve of this.#waiters.splice(0)) resolve();
  }
}
