/** A UDP socket that talks to one peer. */

import { withTimeout } from "../../core/waiting.ts";
import { Descriptor } from "../../runtime/descriptors.ts";
import { datagramControl } from "../../runtime/socket_options.ts";
import { formatEndpoint, type InternetAddress } from "./address.ts";
import { isLoopback, resolveHost } from "./resolve.ts";
import type { Socket } from "./socket.ts";

/** Deno cuts a datagram short, silently, if the buffer is smaller than it. */
export const DATAGRAM_BUFFER_BYTES = 65536;

/** The receive buffer that we ask the kernel for, so that a burst is not dropped while we are busy. */
export const KERNEL_BUFFER_BYTES = 32 * 2 ** 20;

/** How long to wait for a remote host's "port unreachable". On loopback it comes at once. */
const REFUSAL_WAIT_MS = 200;

const BUFFERS_PER_SLAB = 64;
const freeBuffers: Uint8Array[] = [];

/** Buffers come from large slabs, whose pages cost no memory until a datagram is long enough to touch them. */
function takeBuffer(): Uint8Array {
  if (freeBuffers.length === 0) {
    const slab = new ArrayBuffer(BUFFERS_PER_SLAB * DATAGRAM_BUFFER_BYTES);
    for (let i = 0; i < BUFFERS_PER_SLAB; i++) {
      freeBuffers.push(new Uint8Array(slab, i * DATAGRAM_BUFFER_BYTES, DATAGRAM_BUFFER_BYTES));
    }
  }
  return freeBuffers.pop()!;
}

/** Only this many sockets get a large receive buffer: thousands could use up the kernel's memory for UDP. */
const MAX_TUNED_SOCKETS = 64;
let openSockets = 0;

/** Opens a socket whose datagrams go to `address`, and which ignores datagrams from anywhere else. */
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
  const control = openSockets++ < MAX_TUNED_SOCKETS ? datagramControl(descriptor) : undefined;
  control?.setReceiveBuffer(KERNEL_BUFFER_BYTES);
  // Answers to a multicast or a broadcast come from other addresses.
  const isGroupAddress = /^(22[4-9]\.|23\d\.|ff..:)|\.255$/i.test(hostname);
  const peer = hostname.includes(":")
    ? new URL(`http://[${hostname.split("%")[0]}]`).hostname.slice(1, -1)
    : hostname;
  let buffer: Uint8Array | undefined;
  let closed = false;
  /** Ends the wait of a probe. */
  let onAnswer: (() => void) | undefined;
  const write = async (bytes: Uint8Array) =>
    void await conn.send(bytes, { transport: "udp", hostname, port });

  function close(): void {
    if (closed) return;
    closed = true;
    openSockets--;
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
          if (!isGroupAddress && (from.port !== port || from.hostname !== peer)) continue;
          onAnswer?.();
          return bytes;
        }
      } catch (error) {
        freeBuffers.push(buffer);
        buffer = undefined;
        if (closed) return null;
        throw error;
      }
    },
    write,
    async probe(bytes) {
      if (!isGroupAddress) control?.connect(hostname, port);
      const answer = new Promise<void>((resolve) => onAnswer = resolve);
      await write(bytes);
      if (control?.refused()) return false;
      if (!isLoopback(hostname)) await withTimeout(REFUSAL_WAIT_MS, answer);
      return closed || !control?.refused();
    },
    closeWrite: () => Promise.resolve(),
    close,
    reset: close,
  };
}
