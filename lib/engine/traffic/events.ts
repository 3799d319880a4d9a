/** What every source gives: sockets, interfaces and files alike. */

import type { Direction } from "../stage/context.ts";

/** How a connection is carried. */
export type Transport = "tcp" | "udp" | "tls" | "unix" | "unixgram" | "serial";

/** One end of a connection. */
export type Side = "client" | "server";

/** What a certificate says of itself. */
export type CertificateInfo = {
  /** Such as `C=US, O=Acme, CN=api.test`. */
  subject: string;
  /** In the same form. */
  issuer: string;
  /** The end of its validity, such as `2027-01-28T11:02:13Z`. */
  expires: string;
};

/** What a TLS handshake agreed on. */
export type TlsInfo = {
  /** Such as `TLSv1.3`. */
  version: string;
  /** The suite's IANA name, such as `TLS_AES_128_GCM_SHA256`. */
  cipher: string;
  /** The application protocol, such as `h2`. */
  alpn?: string;
  /** The server name that the client asked for. */
  sni?: string;
  /** The server's certificate. A resumed session shows none. */
  certificate?: CertificateInfo;
};

/** A connection, a UDP flow or a plain file. It is plain data, known by its `id`. */
export interface Connection {
  /** Counts from 1, in the order of opening. */
  id: number;
  /** Absent for a plain file, like the endpoints. */
  transport?: Transport;
  /** `1.2.3.4:80`, `[::1]:80` or `unix:PATH`. */
  client?: string;
  server?: string;
  /** On a relay, `server` is the relay's own address, and this is the port of the real server. */
  upstreamPort?: number;
  /** Whether its beginning was missed. */
  midstream?: boolean;
  /** The name of a plain file, when several are read. */
  file?: string;
  /** Present if a TLS handshake was done before it was opened. A later handshake is an event of its own. */
  tls?: TlsInfo;
}

/**
 * How a connection ended: both sides finished, one reset it, a UDP flow fell silent or made room for others,
 * the upstream or the socket failed, or it was still open when the run or the capture ended.
 */
export type Ending = "fin" | "reset" | "idle" | "error" | "unfinished";

/** Microseconds since 1970. A plain file has none. */
export type Time = number | undefined;

export type TrafficEvent =
  | { kind: "open"; time: Time; conn: Connection }
  /** The next bytes of a stream, or one whole datagram. Nobody changes `bytes` afterwards. */
  | { kind: "data"; time: Time; conn: Connection; dir: Direction; bytes: Uint8Array }
  /** Bytes that were sent but not seen, or that were skipped to keep up with the traffic. */
  | { kind: "gap"; time: Time; conn: Connection; dir: Direction; count: number; isSkipped?: boolean }
  /** A TLS handshake is done, and the data from here on is its plain text. */
  | { kind: "tls"; time: Time; conn: Connection; tls: TlsInfo }
  /** One direction has finished: a FIN. */
  | { kind: "end"; time: Time; conn: Connection; dir: Direction }
  /** Always the last event of a connection. `by` is who finished first, or who reset it. */
  | { kind: "close"; time: Time; conn: Connection; how: Ending; by?: Side; reason?: string }
  /** Lines of a TLS key log that a capture holds. They serve any connection, and are never shown or recorded. */
  | { kind: "secrets"; time: Time; conn?: undefined; bytes: Uint8Array }
  /** A fault of the source itself, such as a file cut short or packets that the kernel dropped. */
  | { kind: "problem"; time: Time; conn?: Connection; code: string; message: string; bytes?: Uint8Array };

/**
 * Events in batches: all that one read produced, or all that arrived while the last batch was handled. An empty batch
 * is a checkpoint: each stream of a run passes it on behind the results of all earlier events.
 */
export type TrafficSource = AsyncIterable<TrafficEvent[]>;

/** Whether a transport carries whole datagrams, as opposed to a stream of bytes. */
export function isDatagram(transport: Transport | undefined): boolean {
  return transport === "udp" || transport === "unixgram";
}

/** The side that sends in a direction. */
export function senderOf(dir: Direction): Side {
  return dir === "c2s" ? "client" : "server";
}

/** The present, as a {@linkcode Time} that never runs backwards. */
export function now(): number {
  return Math.floor((performance.timeOrigin + performance.now()) * 1000);
}

/** Whether only the ports may have said which side of a connection is the server. */
export function hasGuessedSides({ midstream, transport }: Connection): boolean {
  return midstream || transport === "udp";
}
