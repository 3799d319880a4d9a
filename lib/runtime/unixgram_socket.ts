/** A Unix datagram socket on Linux. Deno's own cannot send while it waits to receive, and cuts long datagrams short. */

import { concat, lenientText, utf8 } from "../core/bytes.ts";
import { check, openCheckedLibc } from "./errno.ts";
import { libcSockets, O_CLOEXEC, O_NONBLOCK, SOCK_DGRAM } from "./libc.ts";
import { NonBlockingDescriptor } from "./nonblocking.ts";

const SYMBOLS = {
  // These two return a `ssize_t`, whose low half is enough for a datagram.
  recvfrom: { parameters: ["i32", "buffer", "usize", "i32", "buffer", "buffer"], result: "i32" },
  sendto: { parameters: ["i32", "buffer", "usize", "i32", "buffer", "u32"], result: "i32" },
} as const;

const AF_UNIX = 1;
/** Together they make `recvfrom` give the length of the next datagram, and leave it there. */
const MSG_PEEK_TRUNC = 0x22;
/** A `sockaddr_un` is the family in 2 bytes, and then the path. */
const FAMILY = Uint8Array.of(AF_UNIX, 0);
const SOCKADDR_BYTES = 110;

/** The path in a `sockaddr_un`. It begins with a NUL if it is an abstract name, and is empty if there is none. */
export function pathOf(sockaddr: Uint8Array): string {
  return lenientText(sockaddr.subarray(FAMILY.length)).replace(/\0+$/, "");
}

function sockaddrOf(path: string): Uint8Array {
  const bytes = concat([FAMILY, utf8(path)]);
  if (bytes.length >= SOCKADDR_BYTES) throw new Error("the path is longer than a socket's can be");
  return bytes;
}

let libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;

export class UnixgramSocket {
  readonly #descriptor: NonBlockingDescriptor;

  /** Binds `path`, or if that is empty, an abstract name that the kernel chooses. With `peer`, it talks to that alone. */
  constructor(path: string, peer?: string) {
    libc ??= openCheckedLibc(SYMBOLS);
    if (libc === undefined) throw new Error("Unix datagram sockets need Linux, and the permission ffi");
    const fd = check(libcSockets()!.socket(AF_UNIX, SOCK_DGRAM | O_NONBLOCK | O_CLOEXEC, 0));
    this.#descriptor = new NonBlockingDescriptor(fd);
    try {
      const own = sockaddrOf(path);
      check(libcSockets()!.bind(fd, own, own.length));
      const other = peer === undefined ? undefined : sockaddrOf(peer);
      if (other) check(libcSockets()!.connect(fd, other, other.length));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get path(): string {
    const name = new Uint8Array(SOCKADDR_BYTES);
    check(libcSockets()!.getsockname(this.#descriptor.fd, name, Uint32Array.of(name.length)));
    return pathOf(name);
  }

  get closed(): boolean {
    return this.#descriptor.closed;
  }

  /** The next datagram, and the `sockaddr_un` of its sender. */
  async receive(): Promise<[Uint8Array, Uint8Array]> {
    const [sender, senderLength] = [new Uint8Array(SOCKADDR_BYTES), Uint32Array.of(SOCKADDR_BYTES)];
    const peek = (fd: number) => libc!.recvfrom(fd, null, 0n, MSG_PEEK_TRUNC, null, null);
    const bytes = new Uint8Array(await this.#descriptor.whenReady("read", peek));
    const take = (fd: number) => libc!.recvfrom(fd, bytes, BigInt(bytes.length), 0, sender, senderLength);
    await this.#descriptor.whenReady("read", take);
    return [bytes, sender.subarray(0, senderLength[0])];
  }

  /** Sends to a `sockaddr_un`, or to the peer. It waits while the receiver's queue is full. */
  async send(bytes: Uint8Array, to: Uint8Array | null = null): Promise<void> {
    const send = (fd: number) => libc!.sendto(fd, bytes, BigInt(bytes.length), 0, to, to?.length ?? 0);
    await this.#descriptor.whenReady("write", send);
  }

  close(): void {
    this.#descriptor.close();
  }
}
