/** Unix datagram sockets, which Deno calls `unixpacket`. */

import { SystemError } from "../../../core/errors.ts";
import { formatAddress, type UnixAddress } from "../address.ts";
import type { Socket } from "../socket.ts";
import { removeIfStale, removeSocketFile, shownPath, systemPath } from "../unix_path.ts";
import type { DatagramPort } from "./port.ts";

/** These datagrams can be larger than UDP's. Linux takes none much over this, and pages that stay unused cost nothing. */
const BUFFER_BYTES = 5 * 2 ** 20;
/** A relay has a client's socket for each of its peers. This is Linux's default limit, rounded up. */
const CLIENT_BUFFER_BYTES = 256 * 1024;

function bind(path: string): Deno.DatagramConn {
  return Deno.listenDatagram({ transport: "unixpacket", path: systemPath(path) });
}

/** Binds a socket. Its file is removed when it is closed. Senders that have no name all count as one peer. */
export async function bindUnixgram(address: UnixAddress): Promise<DatagramPort> {
  await removeIfStale(address.path);
  const conn = bind(address.path);
  const local = formatAddress(address);
  const buffer = new Uint8Array(BUFFER_BYTES);
  const unanswerable = () =>
    Promise.reject(
      new SystemError("the client cannot be answered, since it did not bind its socket to a name"),
    );
  return {
    address,
    async receive() {
      const [bytes, from] = await conn.receive(buffer) as [Uint8Array, Deno.UnixAddr];
      const answer = from.path ? (bytes: Uint8Array) => conn.send(bytes, from) : unanswerable;
      return [bytes, { remote: `unixgram:${shownPath(from.path ?? "")}`, local, answer }];
    },
    close() {
      conn.close();
      removeSocketFile(address.path);
    },
  };
}

/** Fails as a connection would if no datagram socket is bound there, and sends nothing if one is. */
async function requireServer(path: string): Promise<void> {
  try {
    (await Deno.connect({ transport: "unix", path })).close();
  } catch (error) {
    // One that is bound refuses a stream for its type, an error for which Deno has no class.
    if (error instanceof Error && error.name === "Error") return;
    throw error;
  }
  throw new Error("it is a stream socket; write unix: in place of unixgram:");
}

/** Whether a program has bound a datagram socket of this name. */
export async function isUnixgramInUse({ path }: UnixAddress): Promise<boolean> {
  if (!path.startsWith("@")) return await requireServer(path).then(() => true, () => false);
  try {
    bind(path).close();
    return false;
  } catch {
    return true;
  }
}

/** Opens a socket whose datagrams go to `address`. It has a name of its own, without which it could get no answer. */
export async function connectUnixgram(address: UnixAddress): Promise<Socket> {
  if (!address.path.startsWith("@")) await requireServer(address.path);
  const path = `${Deno.build.os === "linux" ? "@" : "/tmp/"}framecat-${crypto.randomUUID().slice(-12)}`;
  const conn = bind(path);
  const server = { transport: "unixpacket", path: systemPath(address.path) } as const;
  const buffer = new Uint8Array(CLIENT_BUFFER_BYTES);
  const write = async (bytes: Uint8Array) => void await conn.send(bytes, server);
  let closed = false;

  function close(): void {
    if (closed) return;
    closed = true;
    conn.close();
    removeSocketFile(path);
  }

  return {
    local: `unixgram:${path}`,
    remote: formatAddress(address),
    read: () =>
      conn.receive(buffer).then(([bytes]) => bytes, (error) => closed ? null : Promise.reject(error)),
    write,
    probe: (bytes) =>
      write(bytes).then(
        () => true,
        (error) => error instanceof Deno.errors.ConnectionRefused ? false : Promise.reject(error),
      ),
    closeWrite: () => Promise.resolve(),
    close,
    reset: close,
  };
}
