/** Unix datagram sockets. */

import { pathOf, UnixgramSocket } from "../../../runtime/unixgram_socket.ts";
import { formatAddress, type UnixAddress } from "../address.ts";
import type { Socket } from "../socket.ts";
import { removeIfStale, removeSocketFile, shownPath, systemPath } from "../unix_path.ts";
import type { DatagramPort } from "./port.ts";

const UNANSWERABLE = "the client cannot be answered, since it did not bind its socket to a name";

/** Binds a socket. Its file is removed when it is closed. Senders that have no name all count as one peer. */
export async function bindUnixgram(address: UnixAddress): Promise<DatagramPort> {
  await removeIfStale(address.path);
  const socket = new UnixgramSocket(systemPath(address.path));
  const local = formatAddress(address);
  return {
    address,
    async receive() {
      const [bytes, sender] = await socket.receive();
      const path = pathOf(sender);
      const answer = (bytes: Uint8Array) =>
        path ? socket.send(bytes, sender) : Promise.reject(new Error(UNANSWERABLE));
      return [bytes, { remote: `unixgram:${shownPath(path)}`, local, answer }];
    },
    close() {
      socket.close();
      removeSocketFile(address.path);
    },
  };
}

/** Opens a socket whose datagrams go to `address`. It has a name of its own, without which it could get no answer. */
export function connectUnixgram(address: UnixAddress): Socket {
  const socket = new UnixgramSocket("", systemPath(address.path));
  return {
    local: `unixgram:${shownPath(socket.path)}`,
    remote: formatAddress(address),
    read: () =>
      socket.receive().then(([bytes]) => bytes, (error) => socket.closed ? null : Promise.reject(error)),
    write: (bytes) => socket.send(bytes),
    closeWrite: () => Promise.resolve(),
    close: () => socket.close(),
    reset: () => socket.close(),
  };
}
