/** A UDP socket that talks to one peer. */

import { within } from "../../core/waiting.ts";
import { Descriptor } from "../../runtime/descriptors.ts";
import { datagramControl } from "../../runtime/socket_options.ts";
import { formatEndpoint, type InternetAddress } from "./address.ts";
import { isLoopback, resolveHost } from "./resolve.ts";
import type { Socket } from "./socket.ts";

/** Deno cuts a datagram short, silently, if the buffer is smaller than it. */
export const DATAGRAM_BUFFER = 65536;

/** What we ask of the kernel, so that a burst outlasts a pause of ours. */
export const KERNEL_BUFFER = 32 * 2 ** 20;

/** How long another machine gets to refuse a datagram. This one does so at once. */
const REFUSAL_MS = 200;

const SLAB_BUFFERS = 64;
const spare: Uint8Array[] = [];

/** Buffers come from large slabs, whose pages cost no memory until a datagram is long enough to touch them. */
function takeBuffer(): Uint8Array {
  if (spare.length === 0) {
    const slab = new ArrayBuffer(SLAB_BUFFERS * DATAGRAM_BUFFER);
    for (let i = 0; i < SLAB_BUFFERS; i++) {
      spare.push(new Uint8Array(slab, i * DATAGRAM_BUFFER, DATAGRAM_BUFFER));
    }
  }
  return spare.pop()!;
}

/** Only the first sockets are tuned: thousands of such buffers could take all the memory that UDP may have. */
const MAX_TUNED = 64;
let open = 0;

/** Opens a socket whose datagrams go to `address`, and which hears only from there. */
export async function connectUdp(address: InternetAddress): Promise<Socket> {
  const [hostname] = await resolveHost(address.host);
  const { port } = address;
  const [loopback, any] = hostname.includes(":") ? ["::1", "::"] : ["127.0.0.1", "0.0.0.0"];
  const conn = Deno.listenDatagram({
    transport: "udp",
    hostname: isLoopback(hostname) ? loopback : any,
    port: 0,
  });
  const bound = conn.addr as Deno.NetAddr;
  const local = formatEndpoint(bound.hostname, bound.port);
  const descriptor = new Descriptor(bound);
  const control = open++ < MAX_TUNED ? datagramControl(descriptor) : undefined;
  control?.setReceiveBuffer(KERNEL_BUFFER);
  // Answers to a multicast or a broadcast come from other addresses.
  const toMany = /^(22[4-9]\.|23\d\.|ff..:)|\.255$/i.test(hostname);
  const peer = hostname.includes(":")
    ? new URL(`http://[${hostname.split("%")[0]}]`).hostname.slice(1, -1)
    : hostname;
  let buffer: Uint8Array | undefined;
  let closed = false;
  /** Ends the wait of a probe. */
  let answered: (() => void) | undefined;
  const write = async (bytes: Uint8Array) =>
    void await conn.send(bytes, { transport: "udp", hostname, port });

  function close(): void {
    if (closed) return;
    closed = true;
    open--;
    descriptor.release();
    conn.close();
  }

  return {
    local,
    remote: formatEndpoint(hostname, port),
    async read() {
      buffer ??= takeBuffer();
      try {
        for (;;) {
          const [bytes, from] = await conn.receive(buffer) as [Uint8Array, Deno.NetAddr];
          if (!toMany && (from.port !== port || from.hostname !== peer)) continue;
          answered?.();
          return bytes;
        }
      } catch (error) {
        spare.push(buffer);
        buffer = undefined;
        if (closed) return null;
        throw error;
      }
    },
    write,
    async probe(bytes) {
      if (!toMany) control?.connect(hostname, port);
      const answer = new Promise<void>((resolve) => answered = resolve);
      await write(bytes);
      if (control?.refused()) return false;
      if (!isLoopback(hostname)) await within(REFUSAL_MS, answer);
      return closed || !control?.refused();
    },
    closeWrite: () => Promise.resolve(),
    close,
    reset: close,
  };
}
