/** What the server needs of a bound UDP or Unix datagram socket. */

import type { DatagramControl } from "../../../runtime/socket_options.ts";
import type { Address } from "../address.ts";

/** Deno cuts a datagram short, silently, if the buffer is smaller than it. */
export const DATAGRAM_BUFFER_BYTES = 65536;

/** The receive buffer that we ask the kernel for, so that a burst is not dropped while we are busy. */
export const KERNEL_BUFFER_BYTES = 32 * 2 ** 20;

/** Who sent a datagram, and to which of our addresses, as records show them. */
export interface Route {
  remote: string;
  local: string;
  /** Sends a datagram the other way. */
  answer(bytes: Uint8Array): Promise<unknown>;
}

export interface DatagramPort {
  /** With the real port, if 0 was asked for. */
  address: Address;
  control?: DatagramControl;
  /** The next datagram, which is valid until the next call. One that has the last one's route may share its object. */
  receive(): Promise<[Uint8Array, Route]>;
  close(): void;
}
