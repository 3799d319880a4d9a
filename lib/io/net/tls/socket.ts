/** A TLS connection as a {@linkcode Socket}, from the start of its handshake. */

import { concat, plainBytes } from "../../../core/bytes.ts";
import { causeOf } from "../../../core/errors.ts";
import type { Side, TlsInfo } from "../../../engine/traffic/events.ts";
import { certificateInfo } from "../../../protocols/tls/certificate.ts";
import type { Certificate, TlsStream } from "../../../runtime/node_tls.ts";
import { TlsTransport } from "../../../runtime/tls_transport.ts";
import type { Socket } from "../socket.ts";
import {
  explainError,
  explainHangUp,
  explainNotTls,
  HANDSHAKE_TIMEOUT_MS,
  TIMED_OUT,
  tlsFailure,
} from "./failures.ts";

/** How to run a handshake, and verify the peer. */
export interface Handshake {
  /** Who is at the other end. */
  peer: Side;
  /** Starts TLS on the transport, and later calls `done` or `failed`. */
  start(transport: TlsTransport, done: (stream: TlsStream) => void, failed: (error: Error) => void): void;
  /** The certificate of the server, whichever side that is. */
  serverCertificate(stream: TlsStream): Certificate | undefined;
  /** Why the peer is not to be trusted, once it has shown its certificate; undefined if it is. */
  verify(stream: TlsStream): string | undefined;
}

function describe(stream: TlsStream, certificate: Certificate | undefined): TlsInfo {
  const info: TlsInfo = { version: stream.getProtocol()!, cipher: stream.getCipher().standardName };
  if (stream.alpnProtocol) info.alpn = stream.alpnProtocol;
  // The runtime's types leave this property out.
  const { servername } = stream as { servername?: string | false | null };
  if (servername) info.sni = servername;
  if (certificate) info.certificate = certificateInfo(certificate);
  return info;
}

/** It can be read and written once {@linkcode TlsSocket.handshake} has resolved. */
export class TlsSocket implements Socket {
  readonly local: string;
  readonly remote: string;
  tls: TlsInfo | undefined;
  /** Of the server's certificate, whichever side that is. */
  serverFingerprint: string | undefined;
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

  constructor(tcp: Socket, handshake: Handshake) {
    this.local = tcp.local;
    this.remote = tcp.remote;
    this.#tcp = tcp;
    this.#transport = new TlsTransport(tcp, () => this.#wake());
    this.#peer = handshake.peer;
    this.#handshakeTimer = setTimeout(() => this.#fail(TIMED_OUT), HANDSHAKE_TIMEOUT_MS);
    handshake.start(
      this.#transport,
      (stream) => this.#onSecure(stream, handshake),
      (error) => this.#onError(error),
    );
  }

  /** Drives the handshake to its end, and throws if it fails. */
  async handshake(): Promise<void> {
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
  }

  async read(): Promise<Uint8Array | null> {
    while (this.#received.length === 0) {
      if (this.#ended) return null;
      const failure = this.#failure ?? this.#transport.readError;
      if (failure) throw failure;
      this.#transport.pull();
      await this.#nextChange();
    }
    return concat(this.#received.splice(0));
  }

  async write(bytes: Uint8Array): Promise<void> {
    const { maxChunkBytes } = this.#transport;
    // An empty write is left out, since Deno's TLS fails on one.
    for (let at = 0; at < bytes.length; at += maxChunkBytes) {
      await this.#send((stream, done) => stream.write(bytes.subarray(at, at + maxChunkBytes), done));
    }
  }

  closeWrite(): Promise<void> {
    return this.#send((stream, done) => stream.writableEnded ? done() : stream.end(done));
  }

  close(): void {
    clearTimeout(this.#handshakeTimer);
    this.#failure ??= new Deno.errors.Interrupted("The socket is closed");
    this.#stream?.destroy();
    this.#transport.destroy();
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
    action(this.#stream!, (error) => {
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

  #onSecure(stream: TlsStream, { serverCertificate, verify }: Handshake): void {
    clearTimeout(this.#handshakeTimer);
    stream.on("error", (error) => this.#onError(error));
    let problem: string | undefined;
    try {
      problem = verify(stream);
      const certificate = serverCertificate(stream);
      this.tls = describe(stream, certificate);
      this.serverFingerprint = certificate?.fingerprint256;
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
    this.#failure ??= tlsFailure(this.#peer, this.remote, why, cause);
    this.close();
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  #wake(): void {
    for (const resolve of this.#waiters.splice(0)) resolve();
  }
}
