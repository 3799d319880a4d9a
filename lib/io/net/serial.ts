/** A serial port as a {@linkcode Socket}. It has no connections, so it serves one at a time. */

import { withTimeout } from "../../core/waiting.ts";
import type { SerialDevice } from "../../runtime/serial/device.ts";
import { openSerial } from "../../runtime/serial/open.ts";
import { formatAddress, type SerialAddress } from "./address.ts";
import type { Listener, Socket } from "./socket.ts";

const READ_BYTES = 4096;
/** The silence that ends a relayed connection whose other side has finished. */
const QUIET_MS = 2000;
/** How long a client waits for the one before it to finish, since its close may be just about to arrive. */
const HAND_OVER_MS = 500;

class SerialSocket implements Socket {
  /** Resolves when nothing more will be written. */
  readonly finished = Promise.withResolvers<true>();
  readonly #device: SerialDevice;
  readonly #buffer = new Uint8Array(READ_BYTES);
  #quietTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(device: SerialDevice, readonly local: string, readonly remote: string) {
    this.#device = device;
  }

  async read(): Promise<Uint8Array | null> {
    // Time in which nobody was reading is not the device's silence.
    if (this.#quietTimer !== undefined) this.endWhenQuiet();
    const count = await this.#device.read(this.#buffer);
    clearTimeout(this.#quietTimer);
    return count === null ? null : this.#buffer.subarray(0, count);
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let sent = 0; sent < bytes.length;) sent += await this.#device.write(bytes.subarray(sent));
  }

  unsentBytes(): number {
    return this.#device.unsentBytes?.() ?? 0;
  }

  closeWrite(): Promise<void> {
    this.finished.resolve(true);
    return Promise.resolve();
  }

  endWhenQuiet(): void {
    clearTimeout(this.#quietTimer);
    this.#quietTimer = setTimeout(
      () => this.unsentBytes() > 0 ? this.endWhenQuiet() : this.close(),
      QUIET_MS,
    );
  }

  close(): void {
    clearTimeout(this.#quietTimer);
    this.finished.resolve(true);
    this.#device.close();
  }

  reset(): void {
    this.close();
  }
}

async function open(address: SerialAddress, local: string, remote: string): Promise<SerialSocket> {
  const device = await openSerial(address.path, address, true);
  return new SerialSocket(device, local, remote);
}

/** The latest user of each port. Two at once would each get some of the device's bytes. */
const users = new Map<string, Promise<SerialSocket | undefined>>();

/** Opens a port whose device is the server. It is taken from an earlier socket of ours that has finished sending. */
export function connectSerial(address: SerialAddress): Promise<Socket> {
  const earlier = Promise.resolve(users.get(address.path));
  const opened = earlier.then(async (user) => {
    if (user && !await withTimeout(HAND_OVER_MS, user.finished.promise)) {
      throw new Error("another client is using it");
    }
    user?.close();
    return await open(address, "serial:", formatAddress(address));
  });
  users.set(address.path, opened.catch(() => earlier));
  return opened;
}

/** Opens a port whose device is the client, and the only one that there will be. */
export async function listenSerial(address: SerialAddress): Promise<Listener> {
  const socket = await open(address, formatAddress(address), "serial:");
  const clients = [socket];
  return {
    address,
    accept: () => Promise.resolve(clients.pop() ?? null),
    close: () => clients.pop()?.close(),
  };
}
