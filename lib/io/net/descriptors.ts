/** Deno does not reveal a socket's descriptor, so on Linux it is found by its endpoints. */

import { viewOf } from "../../core/bytes.ts";
import { formatEndpoint } from "./address.ts";
import { AF_INET, AF_INET6, libcSockets, socketOption } from "../../runtime/libc.ts";

const SO_TYPE = 3;
const TYPES = { tcp: 1, unix: 1, udp: 2 };
/** Room in a search for the descriptors that are not sockets of ours. */
const OTHERS = 1024;

const sockaddr = new Uint8Array(128);
const length = new Uint32Array(1);

/** The open sockets that no search has looked for yet, by {@linkcode identify}. */
const sought = new Map<string, Descriptor>();
/** True at each descriptor that was found and is still open. A search asks the system only about the others. */
const placed: boolean[] = [];
let open = 0;
let mostOpen = 0;

function endpoint(call: "getsockname" | "getpeername", fd: number): string {
  length[0] = sockaddr.length;
  if (libcSockets()![call](fd, sockaddr, length) !== 0) return "";
  const view = viewOf(sockaddr);
  const [family, port] = [view.getUint16(0, true), view.getUint16(2)];
  if (family === AF_INET) return formatEndpoint(sockaddr.subarray(4, 8).join("."), port);
  if (family !== AF_INET6) return "";
  const groups = sockaddr.subarray(8, 24).toHex().replace(/.{4}(?!$)/g, "$&:");
  if (groups.startsWith("0000:".repeat(5) + "ffff")) {
    return formatEndpoint(sockaddr.subarray(20, 24).join("."), port);
  }
  return `${new URL(`http://[${groups}]`).hostname}:${port}`;
}

function identify(fd: number): string {
  const local = endpoint("getsockname", fd);
  return local && `${socketOption(fd, SO_TYPE)?.[0]} ${local} ${endpoint("getpeername", fd)}`;
}

/** Stands for one open socket. Making it costs no system call, and each socket is looked for only once. */
export class Descriptor {
  readonly #identity: string;
  #fd: number | undefined;

  constructor(type: keyof typeof TYPES, local: string, remote = "") {
    this.#identity = `${TYPES[type]} ${local} ${remote}`;
    if (type !== "unix") sought.set(this.#identity, this);
    mostOpen = Math.max(mostOpen, ++open);
  }

  /** Undefined on another system, for a Unix socket, after `release`, or if the connection had already been reset. */
  get fd(): number | undefined {
    if (sought.get(this.#identity) === this && libcSockets()) Descriptor.#search();
    return this.#fd;
  }

  /** Must be called once, when the socket is closed. */
  release(): void {
    open--;
    if (sought.get(this.#identity) === this) sought.delete(this.#identity);
    if (this.#fd !== undefined) placed[this.#fd] = false;
    this.#fd = undefined;
  }

  static #search(): void {
    // The system hands out the lowest free descriptor, so none of ours lies further on.
    for (let fd = 0; fd < mostOpen + OTHERS && sought.size > 0; fd++) {
      if (placed[fd]) continue;
      const identity = identify(fd);
      const found = sought.get(identity);
      if (found === undefined) continue;
      sought.delete(identity);
      found.#fd = fd;
      placed[fd] = true;
    }
    sought.clear();
  }
}
