/** A TLS connection as a {@linkcode Socket}, from the start of its handshake. */

import { concat, plain } from "../../../core/bytes.ts";
import { causeOf, SystemError } from "../../../core/errors.ts";
import { formatDuration } from "../../../core/units.ts";
import type { Side } from "../../../engine/traffic/events.ts";
import type { TlsStream } from "../../../runtime/node_tls.ts";
import { TlsTransport } from "../../../runtime/tls_transport.ts";
import type { Socket } from "../socket.ts";
import { explainError, explainHangUp, explainNotTls } from "./failures.ts";

const HANDSHAKE_MS = 10_000;

/** How a handshake is made and judged. */
export interface Handshake {
  /** Who is at the other end. */
  peer: Side;
  /** Starts TLS on the wire, and later calls one of the two. */
  start(transport: TlsTransport, done: (stream: TlsStream) => void, failed: (error: Error) => void): void;
  /** Why the peer is not to be trusted, once it has shown its certificate; undefined if it is. */
  judge(stream: TlsStream): string | undefined;
}

export class TlsSocket implements Socket {
  readonly local: string;
  readonly remote: string;
  readonly #tcp: Socket;
  readonly #transport: TlsTransport;
  readonly #peer: Side;
  readonly #deadline: ReturnType<typeof setTimeout>;
  /** Set once the peer has been verified. No byte passes either way before that. */
  #stream: TlsStream | undefined;
  #received: Uint8Array[] = [];
  #ended = false;
  #failure: unknown;
  #waiting: (() => void)[] = [];

  constructor(tcp: Socket, { peer, start, judge }: Handshake) {
    this.local = tcp.local;
    this.remote = tcp.remote;
    this.#tcp = tcp;
    this.#transport = new TlsTransport(tcp, () => this.#wake());
    this.#peer = peer;
    const silence = `it did not finish a handshake in ${formatDuration(HANDSHAKE_MS)}`;
    this.#deadline = setTimeout(
      () => this.#refuse(`${silence}; perhaps it does not speak TLS`),
      HANDSHAKE_MS,
    );
    start(this.#transport, (stream) => this.#admit(stream, judge), (error) => this.#failed(error));
    this.secured().catch(() => {/* `read` and `write` report it */});
  }

  /** Drives the handshake to its end, and throws if it fails. */
  async secured(): Promise<TlsStream> {
    const transport = this.#transport;
    while (this.#stream === undefined) {
      const foreign = explainNotTls(transport.firstBytes);
      if (foreign || transport.peerEnded || transport.readError) {
        this.#refuse(foreign ?? explainHangUp(transport.firstBytes, this.#peer));
      }
      if (this.#failure) throw this.#failure;
      transport.pull();
      await this.#change();
    }
    return this.#stream;
  }

  async read(): Promise<Uint8Array | null> {
    if (this.#stream === undefined) await this.secured();
    while (this.#received.length === 0) {
      if (this.#ended) return null;
      const failure = this.#failure ?? this.#transport.readError;
      if (failure) throw failure;
      this.#transport.pull();
      await this.#change();
    }
    return concat(this.#received.splice(0));
  }

  write(bytes: Uint8Array): Promise<void> {
    // The runtime fails on an empty write.
    return this.#send((stream, done) => bytes.length === 0 ? done() : stream.write(bytes, done));
  }

  closeWrite(): Promise<void> {
    return this.#send((stream, done) => stream.writableEnded ? done() : stream.end(done));
  }

  close(): void {
    clearTimeout(this.#deadline);
    this.#failure ??= new Deno.errors.Interrupted("The socket is closed");
    (this.#stream ?? this.#transport).destroy();
    this.#tcp.close();
    this.#wake();
  }

  reset(): void {
    this.#tcp.reset();
    this.close();
  }

  /** Waits until what `action` gives to TLS has been encrypted, and has left the wire too. */
  async #send(action: (stream: TlsStream, done: (error?: Error | null) => void) => void): Promise<void> {
    let encrypted = false;
    action(this.#stream ?? await this.secured(), (error) => {
      if (error) this.#transport.writeError ??= error;
      encrypted = true;
      this.#wake();
    });
    // TLS hands its output to the wire in a microtask.
    for (await Promise.resolve();; await this.#change()) {
      const failure = this.#failure ?? this.#transport.writeError;
      if (failure) throw failure;
      if (encrypted && this.#transport.writableLength === 0) return;
    }
  }

  #admit(stream: TlsStream, judge: Handshake["judge"]): void {
    clearTimeout(this.#deadline);
    stream.on("error", (error) => this.#failed(error));
    let fault: string | undefined;
    try {
      fault = judge(stream);
    } catch (error) {
      fault = `its certificate cannot be read: ${causeOf(error)}`;
    }
    if (fault !== undefined) {
      // It is too late for an alert, and a plain close would look like success.
      this.#tcp.reset();
      return this.#refuse(fault);
    }
    this.#stream = stream.on("data", (bytes: Uint8Array) => {
      this.#received.push(plain(bytes));
      this.#wake();
    }).on("end", () => {
      this.#ended = true;
      this.#wake();
    });
    this.#wake();
  }

  /** It may come late: under TLS 1.3 a server refuses our certificate after our side of the handshake is done. */
  #failed(error: Error): void {
    const { firstBytes, peerEnded } = this.#transport;
    if (peerEnded && this.#stream === undefined) this.#refuse(explainHangUp(firstBytes, this.#peer), error);
    else this.#refuse(explainNotTls(firstBytes) ?? explainError(error, this.#peer), error);
  }

  #refuse(why: string, cause?: unknown): void {
    this.#failure ??= new SystemError(`TLS with the ${this.#peer} at ${this.remote} failed: ${why}`, {
      cause,
    });
    this.close();
  }

  #change(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
