/** What sockets of every transport, and serial ports, all look like to the rest of the program. */

import type { TlsInfo } from "../../engine/traffic/events.ts";
import type { Address } from "./address.ts";

/** A stream is written in chunks of this size, so that a slow reader can be told from one that has stopped. */
export const WRITE_CHUNK_BYTES = 256 * 1024;

/** A connection, or the datagrams to and from one peer. */
export interface Socket {
  /** Our endpoint and the peer's, as records show them. */
  readonly local: string;
  readonly remote: string;
  /** What its TLS handshake agreed on. */
  readonly tls?: TlsInfo;
  /**
   * The next bytes, or the next whole datagram; null once the peer has finished. The view is only valid until
   * the next call, unless it is a datagram with a buffer to itself. It throws Deno.errors.ConnectionReset for a reset.
   */
  read(): Promise<Uint8Array | null>;
  /** Sends all of the bytes, or one datagram. They must not change until it resolves. */
  write(bytes: Uint8Array): Promise<void>;
  /**
   * UDP has no connection to fail. This sends a datagram like `write`, waits briefly for an answer or a
   * refusal, and gives false if the port is closed; undefined on a system that does not say.
   */
  probe?(bytes: Uint8Array): Promise<boolean | undefined>;
  /** Roughly how many written bytes the peer has not acknowledged. 0 if none, or if the system does not say. */
  unsentBytes?(): number;
  /** Half-close: tells the peer that we have finished sending. Reading still works. */
  closeWrite(): Promise<void>;
  /** A serial device cannot be told of a half-close, and never finishes. This ends it once it has been silent a while. */
  endWhenQuiet?(): void;
  /** A pending `read` then resolves or rejects. Safe to call twice. */
  close(): void;
  /** Closes with a reset, where the transport and the system have one. */
  reset(): void;
}

/** Given the application protocols that a TLS client offers, gives those that we agree to, the best first. */
export type AlpnChooser = (offered: readonly string[]) => Promise<string[]> | string[];

/** A bound socket. */
export interface Listener {
  /** With the real port, if 0 was asked for. */
  readonly address: Address;
  /** The next peer; null once the listener is closed. */
  accept(): Promise<Socket | null>;
  /**
   * For TLS, `accept` gives a plain socket, so that a slow handshake delays no other client. This makes the handshake,
   * or throws a SystemError that names the cause.
   */
  secure?(accepted: Socket, chooseAlpn?: AlpnChooser): Promise<Socket>;
  /** Reports at once the datagrams that the kernel has dropped, which is otherwise done every second. */
  reportDrops?(): void;
  close(): void;
}

/** The TLS flags of a command. Files are given by their paths. */
export interface TlsOptions {
  ca?: string;
  insecure?: boolean;
  sni?: string;
  alpn?: string[];
  cert?: string;
  key?: string;
  /** On a proxy, `cert` and `key` are for its clients, and these are for its upstream. */
  clientCert?: string;
  clientKey?: string;
  /** Makes a server demand a certificate from this issuer. */
  clientCa?: string;
}

/** Where one direction of a relay writes. A fault is a sink that passes bytes on to another sink. */
export interface RelaySink {
  /** The bytes are only valid until the result resolves. The relay does not read again before then. */
  write(bytes: Uint8Array): Promise<void>;
  /** The sender has finished: passes on whatever is held, then the half-close. */
  end(): Promise<void>;
  /** Ends the whole connection, on both sides. */
  abort(how: "close" | "reset"): void;
  /** Aborted when the connection has ended, so that timers can be cleared. */
  readonly signal: AbortSignal;
}
