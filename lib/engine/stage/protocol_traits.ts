/** What `auto` and diagnosis know of a protocol. */

import type { Direction } from "./context.ts";
import type { Message } from "./message.ts";
import type { ProbeTraits } from "./probe.ts";

/**
 * How well some bytes fit a protocol.
 *
 * - `sure`: `auto` takes the connection to be this protocol.
 * - `likely`: it does so if the other direction is likely too, or if the server has one of the protocol's ports.
 * - `unknown`: the bytes are too few, or this side has no signature. The other direction decides.
 * - `no`: they are something else, whatever the other direction is.
 */
export type Match = "sure" | "likely" | "unknown" | "no";

/** How a protocol is recognised. */
export interface Signature {
  /** Completes "The peer is speaking …" in a hint. Absent for a format that nobody is said to speak. */
  name?: string;
  /** What `auto` gives as its evidence. */
  evidence: string;
  /** What `auto` adds to its evidence, such as how to decrypt. The protocol begins at `offset`, with these bytes. */
  advise?(bytes: Uint8Array, offset: number): string | undefined;
  /** The ports on which its servers usually listen. Through a relay, the upstream's port counts. */
  ports?: readonly number[];
  /** Judges the first bytes that one side sent. A plain file has no direction. */
  match(bytes: Uint8Array, direction: Direction | undefined): Match;
  /**
   * Judges bytes from the middle of a connection whose start was missed, as sent in this direction. They begin with a
   * packet, and may end inside a message. Who the server is may be a guess, so bytes that only the other side could
   * have sent are `no`, and bytes that either side could have sent must be judged alike for both.
   */
  matchMidstream?(bytes: Uint8Array, direction: Direction): Match;
  /** Judges one whole datagram, for a protocol that runs over UDP. */
  matchDatagram?(bytes: Uint8Array, direction: Direction | undefined): Match;
}

/** What a message's header says of the payload that it hands on. */
export interface PayloadInfo {
  /** The stage that cuts it, if it holds many messages and may never end. */
  framer?: string;
  /** The stage that cuts it if it turns out to be JSON values that come one by one. Otherwise it is one message. */
  seriesFramer?: string;
  /** The stage that parses it unless its sender chose otherwise. `auto` tries this before it guesses. */
  parser?: string;
  /** Whether it is the rest of the connection, as in a tunnel, and so may be any protocol or framing. */
  isStream?: boolean;
  /** Its size as it was sent, if that is stated. */
  size?: number;
}

/** The protocols that framecat can take part in, with a client for `send` and a server for `listen --reply`. */
export type Driver = "grpc" | "http1" | "websocket";

/** The part of a protocol's definition that analysis and the commands read. */
export interface ProtocolTraits {
  signature?: Signature;
  probe?: ProbeTraits;
  /** Present if talking in it takes more than encoding messages, such as a handshake. */
  driver?: Driver;
  /** The protocol with which its connections may begin, and which its stage reads too. */
  opensWith?: string;
  /** Whether it only opens a connection and hands the rest on, so that `auto` also reports what it finds there. */
  isPreamble?: boolean;
  describePayload?(message: Message): PayloadInfo;
}
