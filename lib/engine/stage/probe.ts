/** How `framecat check` asks a server whether it is ready. A protocol that can be asked says how in its definition. */

import type { Limits } from "../../core/limits.ts";
import type { Message } from "./message.ts";

/** The parts of a URL that a probe may use. */
export interface ProbeTarget {
  /** The host and port, as in a `Host` header. */
  authority: string;
  isSecure: boolean;
  /** The path and query, as they were written. */
  target: string;
  /** The path without its first slash, with its escapes undone: a database, a service or a name. */
  name: string;
  query: URLSearchParams;
  /** Empty if the URL has none. */
  user: string;
  password: string;
}

/** A new connection to the server. The caller bounds the time, and a closed connection makes a call reject. */
export interface ProbeConnection {
  readonly limits: Limits;
  write(bytes: Uint8Array): Promise<void>;
  /** The server's next message, as the protocol's own stage reads it. */
  next(): Promise<Message>;
  /** The server's next bytes, for a probe that reads them itself; null at their end. */
  read(): Promise<Uint8Array | null>;
}

/** What a server's answer shows. A server that asks for a password is ready, and one that is still starting is not. */
export interface Readiness {
  ready: boolean;
  /** A few words that say why. They may hold the server's own text. */
  reason: string;
}

export type Probe = (connection: ProbeConnection, target: ProbeTarget) => Promise<Readiness>;

/** The URLs that a protocol's probe serves. */
export interface ProbeTraits {
  /** By scheme: the transport, and the port for a URL that has none. */
  schemes: Record<string, readonly [transport: "tcp" | "tls" | "udp", port: number]>;
  /** The application protocol to ask for over TLS. */
  alpn?: string;
  /** Absent where a connection is proof enough. */
  load?(): Promise<{ probe: Probe }>;
}

/** The reason that is given for a server which works, but wants a login. */
export const PASSWORD_NEEDED: Readiness = { ready: true, reason: "password needed" };

/** A message that is not the answer of a ready server. */
export function notReady({ summary = "an unexpected answer" }: Message): Readiness {
  return { ready: false, reason: summary };
}
