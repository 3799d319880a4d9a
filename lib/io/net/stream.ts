/**
 * TCP and Unix sockets. They use `read`, `write` and `closeWrite`, because the end of `conn.readable` and the
 * closing of `conn.writable` each close the whole socket.
 */

import { Descriptor } from "../../runtime/descriptors.ts";
import { resetConnection, sendQueueBytes } from "../../runtime/socket_options.ts";
import {
  type Address,
  formatAddress,
  formatEndpoint,
  type InternetAddress,
  type UnixAddress,
} from "./address.ts";
import { ReadBuffer } from "./read_buffer.ts";
import { resolveHost } from "./resolve.ts";
import type { Listener, Socket } from "./socket.ts";
import { removeIfStale, removeSocketFile, systemPath } from "./unix_path.ts";

const LISTEN_BACKLOG = 8192;

class StreamSocket implements Socket {
  readonly #conn: Deno.Conn;
  readonly #buffer = new ReadBuffer();
  readonly #filled = this.#buffer.filled.bind(this.#buffer);
  readonly #descriptor: Descriptor;
  #closed = false;

  constructor(conn: Deno.Conn, readonly local: string, readonly remote: string) {
    this.#conn = conn;
    this.#descriptor = new Descriptor(conn.localAddr, conn.remoteAddr);
  }

  read(): Promise<Uint8Array | null> {
    return this.#conn.read(this.#buffer.next()).then(this.#filled);
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let sent = 0; sent < bytes.length;) {
      sent += await this.#conn.write(sent ? bytes.subarray(sent) : bytes);
    }
  }

  unsentBytes(): number {
    return sendQueueBytes(this.#descriptor);
  }

  closeWrite(): Promise<void> {
    return this.#conn.closeWrite();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#buffer.release();
    this.#descriptor.release();
    this.#conn.close();
  }

  reset(): void {
    resetConnection(this.#descriptor);
    this.close();
  }
}

function tcpSocket(conn: Deno.TcpConn): Socket {
  try {
    conn.setNoDelay(true);
  } catch { /* the peer has already gone, which the first read will report */ }
  const [local, remote] = [conn.localAddr, conn.remoteAddr].map(({ hostname, port }) =>
    formatEndpoint(hostname, port)
  );
  return new StreamSocket(conn, local, remote);
}

/** Connects to the first of a host's addresses that answers. */
export async function connectTcp({ host, port }: InternetAddress): Promise<Socket> {
  let failure: unknown;
  for (const hostname of await resolveHost(host)) {
    try {
      return tcpSocket(await Deno.connect({ hostname, port }));
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

/** Connects to a Unix socket. Its client has no name. */
export async function connectUnix(address: UnixAddress): Promise<Socket> {
  const conn = await Deno.connect({ transport: "unix", path: systemPath(address.path) });
  return new StreamSocket(conn, "unix:", formatAddress(address));
}

function wrapListener<C extends Deno.Conn>(
  listener: { accept(): Promise<C>; close(): void },
  address: Address,
  wrap: (conn: C) => Socket,
): Listener {
  let closed = false;
  return {
    address,
    async accept() {
      try {
        return wrap(await listener.accept());
      } catch (error) {
        if (closed) return null;
        throw error;
      }
    },
    close() {
      if (closed) return;
      closed = true;
      listener.close();
      if (address.transport === "unix") removeSocketFile(address.path);
    },
  };
}

/** Binds a TCP port. */
export async function listenTcp(address: InternetAddress): Promise<Listener> {
  const [hostname] = await resolveHost(address.host);
  const listener = Deno.listen({ hostname, port: address.port, tcpBacklog: LISTEN_BACKLOG });
  return wrapListener(listener, { ...address, host: hostname, port: listener.addr.port }, tcpSocket);
}

/** Binds a Unix socket. Its file is removed when it is closed. */
export async function listenUnix(address: UnixAddress): Promise<Listener> {
  await removeIfStale(address.path);
  return wrapListener(
    Deno.listen({ transport: "unix", path: systemPath(address.path) }),
    address,
    (conn) => new StreamSocket(conn, formatAddress(address), "unix:"),
  );
}
