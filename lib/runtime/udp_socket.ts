/**
 * A bound UDP socket on 64-bit little-endian Linux. Deno's own does not say which of our addresses a datagram was
 * sent to, drops the scope of a link-local sender, and cannot set SO_REUSEPORT.
 */

import { concat, equalBytes, viewOf } from "../core/bytes.ts";
import { parseIp } from "../core/ip.ts";
import { check, openCheckedLibc } from "./errno.ts";
import { IP_PKTINFO, type PacketInfo, readPacketInfo } from "./ip_pktinfo.ts";
import {
  IPPROTO_IP,
  IPPROTO_IPV6,
  libcSockets,
  O_CLOEXEC,
  O_NONBLOCK,
  pointerTo,
  setSocketOption,
  SOCK_DGRAM,
  SOL_SOCKET,
} from "./libc.ts";
import { NonBlockingDescriptor } from "./nonblocking.ts";
import {
  AF_INET,
  AF_INET6,
  decodeSockaddr,
  encodeSockaddr,
  type Sockaddr,
  SOCKADDR_BYTES,
} from "./sockaddr.ts";

const SYMBOLS = {
  // These two return a `ssize_t`, whose low half is enough for a datagram.
  recvmsg: { parameters: ["i32", "buffer", "i32"], result: "i32" },
  sendmsg: { parameters: ["i32", "buffer", "i32"], result: "i32" },
} as const;

const SO_REUSEADDR = 2;
const SO_REUSEPORT = 15;
const IP_ADD_MEMBERSHIP = 35;
const IP_MULTICAST_ALL = 49;
const IPV6_ADD_MEMBERSHIP = 20;
const IPV6_RECVPKTINFO = 49;
const MAX_DATAGRAM_BYTES = 65536;
const MAX_CONTROL_BYTES = 128;

/** Who sent a datagram, and to which of our addresses. */
export interface UdpRoute extends PacketInfo {
  sender: Sockaddr;
}

/** A `msghdr`, with the memory that it points to. */
class MessageHeader {
  readonly name = new Uint8Array(SOCKADDR_BYTES);
  readonly control = new Uint8Array(MAX_CONTROL_BYTES);
  readonly data = new Uint8Array(MAX_DATAGRAM_BYTES);
  readonly #iovec = BigUint64Array.of(pointerTo(this.data), 0n);
  readonly bytes = new Uint8Array(
    BigUint64Array.of(
      ...[pointerTo(this.name), BigInt(SOCKADDR_BYTES)],
      ...[pointerTo(this.#iovec), 1n],
      ...[pointerTo(this.control), 0n],
      0n, // flags
    ).buffer,
  );
  readonly #view = viewOf(this.bytes);
  readonly #iovecView = new DataView(this.#iovec.buffer);

  get controlLength(): number {
    return this.#view.getUint32(40, true);
  }

  setLengths(data: number, control: number): void {
    this.#iovecView.setUint32(8, data, true);
    this.#view.setUint32(40, control, true);
  }
}

let libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;

export class UdpSocket {
  readonly #descriptor: NonBlockingDescriptor;
  readonly #incoming = new MessageHeader();
  readonly #outgoing = new MessageHeader();
  /** The last datagram's route, and what it was read from. Most datagrams follow another of the same sender. */
  #last: { name: Uint8Array; control: Uint8Array; route: UdpRoute } | undefined;

  /** Whether this system, and our permissions, allow such a socket. */
  static get available(): boolean {
    return (libc ??= openCheckedLibc(SYMBOLS)) !== undefined;
  }

  /** With `shared`, other programs that ask to share the port can bind it too, before or after us. */
  constructor(address: Sockaddr, shared: boolean) {
    const isV6 = address.hostname.includes(":");
    const fd = check(
      libcSockets()!.socket(isV6 ? AF_INET6 : AF_INET, SOCK_DGRAM | O_NONBLOCK | O_CLOEXEC, 0),
    );
    this.#descriptor = new NonBlockingDescriptor(fd);
    try {
      check(setSocketOption(fd, IPPROTO_IP, IP_PKTINFO, 1));
      if (isV6) check(setSocketOption(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1));
      for (const name of shared ? [SO_REUSEADDR, SO_REUSEPORT] : []) setSocketOption(fd, SOL_SOCKET, name, 1);
      check(libcSockets()!.bind(fd, encodeSockaddr(address), SOCKADDR_BYTES));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get fd(): number {
    return this.#descriptor.fd;
  }

  get port(): number {
    const name = new Uint8Array(SOCKADDR_BYTES);
    check(libcSockets()!.getsockname(this.fd, name, Uint32Array.of(name.length)));
    return decodeSockaddr(name)!.port;
  }

  /** Joins a multicast group on the interface that has this index. */
  join(group: string, index: number): void {
    const ip = parseIp(group)!;
    const indexBytes = new Uint8Array(Uint32Array.of(index).buffer);
    if (ip.length === 16) {
      check(setSocketOption(this.fd, IPPROTO_IPV6, IPV6_ADD_MEMBERSHIP, concat([ip, indexBytes])));
    } else {
      // Otherwise the group would also be heard on any interface on which another program has joined it.
      setSocketOption(this.fd, IPPROTO_IP, IP_MULTICAST_ALL, 0);
      const request = concat([ip, new Uint8Array(4), indexBytes]);
      check(setSocketOption(this.fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, request));
    }
  }

  /** The next datagram, which is valid until the next call. */
  async receive(): Promise<[Uint8Array, UdpRoute]> {
    const message = this.#incoming;
    message.setLengths(MAX_DATAGRAM_BYTES, MAX_CONTROL_BYTES);
    const length = await this.#descriptor.whenReady("read", (fd) => libc!.recvmsg(fd, message.bytes, 0));
    const { name } = message;
    const control = message.control.subarray(0, message.controlLength);
    if (!this.#last || !equalBytes(this.#last.name, name) || !equalBytes(this.#last.control, control)) {
      const route = { sender: decodeSockaddr(name)!, ...readPacketInfo(control) };
      this.#last = { name: name.slice(), control: control.slice(), route };
    }
    return [message.data.subarray(0, length), this.#last.route];
  }

  /** Makes the function that answers a sender, from the address that it asked. */
  answerer({ sender, answerControl }: UdpRoute): (bytes: Uint8Array) => Promise<number> {
    const name = encodeSockaddr(sender);
    const message = this.#outgoing;
    return (bytes) =>
      this.#descriptor.whenReady("write", (fd) => {
        message.name.set(name);
        message.control.set(answerControl);
        // One that is cut short here is still too long for the kernel, which refuses it.
        message.data.set(bytes.subarray(0, MAX_DATAGRAM_BYTES));
        message.setLengths(Math.min(bytes.length, MAX_DATAGRAM_BYTES), answerControl.length);
        return libc!.sendmsg(fd, message.bytes, 0);
      });
  }

  close(): void {
    this.#descriptor.close();
  }
}
