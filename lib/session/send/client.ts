/** What `send` does for a protocol, beside encoding messages. */

import type { ValueObject } from "../../core/value.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { Address } from "../../io/net/address.ts";
import type { Endpoint } from "../../io/net/endpoint.ts";
import type { Socket } from "../../io/net/socket.ts";

/** Where requests go. */
export interface Destination {
  /** The header fields that follow from the address, such as `host`. */
  headers: ValueObject;
  /** The path and query of a URL. */
  target?: string;
}

/** What a client is made from. */
export interface ClientSetup {
  pipeline: Pipeline;
  /** The user's `--header`. */
  header: ValueObject | undefined;
  address: Address;
  destination: Destination;
  datagrams: boolean;
}

/** A protocol's state on one connection. */
export interface ClientState {
  /** Whether messages must wait for the server's answer to a handshake. */
  readonly isOpening?: boolean;
  /** Resolves when an opening that takes place elsewhere has ended, well or not. */
  readonly opened?: Promise<void>;
  /** False if, once open, it turns out to want no messages from stdin. */
  readonly takesStdin?: boolean;
  /** What has not happened and must, for the run to pass: "the call had not ended". */
  readonly unfinished?: string;
  /** Why the server will take no messages, if it has said so. */
  readonly refusal?: string;
  /** Whether every request so far has its whole answer, so that the server has nothing more to say. */
  readonly isAnswered?: boolean;
  /** Takes each message in place of the socket, for a protocol that frames and paces it. Resolves when it wants more. */
  send?(bytes: Uint8Array): Promise<void>;
  /** There are no more messages. */
  finish?(): void;
  sent?(bytes: Uint8Array): void;
  received?(bytes: Uint8Array): void;
  /** The conversation is over, and the connection is about to be closed. */
  leave?(): void;
}

export interface Client {
  /** Decodes both directions in place of the pipeline that it was made from. */
  readonly pipeline?: Pipeline;
  /** The wire bytes of a message. Throws a UsageError. */
  encode(message: Uint8Array): Uint8Array;
  /** The bytes that end the stream, if any. */
  end?(): Uint8Array;
  /** Called for each new connection, on which it may send. `dial` makes a further one, which is not shown. */
  connect?(endpoint: Endpoint, dial: () => Promise<Socket | undefined>): ClientState;
}
