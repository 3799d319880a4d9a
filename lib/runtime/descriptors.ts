/**
 * Deno does not reveal a socket's file descriptor. On Linux, this finds it by asking the kernel for the type and
 * addresses of each descriptor, and comparing them with those that Deno reports for the socket.
 */

import { libcSockets, SOCK_DGRAM, socketOption, SOL_SOCKET } from "./libc.ts";
import { decodeSockaddr } from "./sockaddr.ts";

const SO_TYPE = 3;
const SOCK_STREAM = 1;
/** How many descriptors a search allows for that are not our sockets: files, pipes and Deno's own. */
const MAX_OTHER_DESCRIPTORS = 1024;

const sockaddr = new Uint8Array(128);
const sockaddrLength = new Uint32Array(1);

/** The open sockets that no search has looked for yet, by their {@linkcode keyOf}. */
const pending = new Map<string, Descriptor>();
/** True at each descriptor that was found and is still open. A search asks the kernel only about the others. */
const found: boolean[] = [];
let openSockets = 0;
let peakOpenSockets = 0;

type HostAndPort = Pick<Deno.NetAddr, "hostname" | "port">;

function keyOf(type: number | undefined, local: HostAndPort, remote?: HostAndPort): string {
  return `${type} ${local.hostname} ${local.port} ${remote?.hostname} ${remote?.port}`;
}

/** Undefined if the descriptor is not an IP socket, or has no peer. */
function addressOf(call: "getsockname" | "getpeername", fd: number): HostAndPort | undefined {
  sockaddrLength[0] = sockaddr.length;
  return libcSockets()![call](fd, sockaddr, sockaddrLength) === 0 ? decodeSockaddr(sockaddr) : undefined;
}

/** The descriptor of one open socket, looked up on first use. Constructing it makes no system call. */
export class Descriptor {
  readonly #key: string = "";
  #fd: number | undefined;

  /** Takes the addresses as Deno reports them. A UDP socket has no `remote`. */
  constructor(local: Deno.Addr, remote?: Deno.Addr) {
    peakOpenSockets = Math.max(peakOpenSockets, ++openSockets);
    if (local.transport !== "tcp" && local.transport !== "udp") return;
    const type = local.transport === "tcp" ? SOCK_STREAM : SOCK_DGRAM;
    this.#key = keyOf(type, local, remote as Deno.NetAddr | undefined);
    pending.set(this.#key, this);
  }

  /** Undefined off Linux, for a Unix socket, after `release`, or if the connection had already been reset. */
  get fd(): number | undefined {
    if (pending.get(this.#key) === this && libcSockets()) Descriptor.#findPending();
    return this.#fd;
  }

  /** Must be called once, when the socket is closed. */
  release(): void {
    openSockets--;
    if (pending.get(this.#key) === this) pending.delete(this.#key);
    if (this.#fd !== undefined) found[this.#fd] = false;
    this.#fd = undefined;
  }

  /** One search finds all the pending sockets, so that each is looked for only once. */
  static #findPending(): void {
    // The kernel hands out the lowest free descriptor, so none of ours is above this bound.
    for (let fd = 0; fd < peakOpenSockets + MAX_OTHER_DESCRIPTORS && pending.size > 0; fd++) {
      const local = found[fd] ? undefined : addressOf("getsockname", fd);
      if (local === undefined) continue;
      const key = keyOf(socketOption(fd, SOL_SOCKET, SO_TYPE)?.[0], local, addressOf("getpeername", fd));
      const descriptor = pending.get(key);
      if (descriptor === undefined) continue;
      pending.delete(key);
      descriptor.#fd = fd;
      found[fd] = true;
    }
    pending.clear();
  }
}
