/** Which datagrams are answers to a UDP client, and where its next one goes. */

import { formatEndpoint } from "../address.ts";
import { isBroadcast, isMulticast, isOwnIp, isSameIp, isWildcard } from "../interfaces.ts";

/** Anybody can send to our port, so only this many other senders are named. */
const MAX_NAMED_SENDERS = 16;

/** Whether a datagram is TFTP's request to read or write: an opcode, a file's name and a mode (RFC 1350). */
function isTftpRequest(bytes: Uint8Array): boolean {
  return bytes[0] === 0 && (bytes[1] === 1 || bytes[1] === 2) &&
    /\0(octet|netascii)\0/i.test(String.fromCharCode(...bytes.subarray(2, 512)));
}

/** The host and port that a UDP client talks to. */
export class UdpPeer {
  /** Whether the address stands for many hosts, each of which answers from its own. */
  readonly isGroup: boolean;
  readonly #say: (line: string) => void;
  readonly #named = new Set<string>();
  /** A TFTP server answers a request from a new port, and the rest of the transfer must be sent there. */
  #transfer: { port?: number } | undefined;

  constructor(readonly hostname: string, readonly port: number, say: (line: string) => void) {
    this.isGroup = isMulticast(hostname) || isBroadcast(hostname);
    this.#say = say;
  }

  /** Where to send a datagram. */
  destinationOf(bytes: Uint8Array): Deno.NetAddr {
    if (!this.isGroup && isTftpRequest(bytes)) this.#transfer = {};
    return { transport: "udp", hostname: this.hostname, port: this.#transfer?.port ?? this.port };
  }

  /** Whether a datagram is an answer, as any from the peer's host is. A sender other than the peer is named. */
  accepts({ hostname, port }: Deno.NetAddr): boolean {
    const isPeerHost = isSameIp(hostname, this.hostname) || (isWildcard(this.hostname) && isOwnIp(hostname));
    if (isPeerHost && this.#transfer) this.#transfer.port ??= port;
    if (isPeerHost && port === this.port) return true;
    const accepted = isPeerHost || this.isGroup;
    const sender = formatEndpoint(hostname, port);
    if (this.#named.size < MAX_NAMED_SENDERS && !this.#named.has(sender)) {
      this.#named.add(sender);
      const asked = formatEndpoint(this.hostname, this.port);
      this.#say(
        accepted
          ? `an answer to ${asked} came from ${sender}`
          : `ignoring datagrams from ${sender}, which is not the host of ${asked}`,
      );
    }
    return accepted;
  }
}
