/** Reaches a server that may not be up yet. */

import { SystemError } from "../core/errors.ts";
import { formatDuration } from "../core/units.ts";
import { pause, within } from "../core/waiting.ts";
import { type Address, formatAddress } from "../net/address.ts";
import type { Socket, TlsOptions } from "../net/socket.ts";
import { connect } from "../net/transports.ts";

export interface DialOptions {
  address: Address;
  tls: TlsOptions;
  /** For how many milliseconds to try again; not at all by default. */
  wait?: number;
  /** How long a single try may take. */
  timeout?: number;
}

const RETRY_MS = 50;
const CONNECT_MS = 30_000;

/** Whether a server that is still starting could cause this. A bad certificate will not mend itself. */
function mayPass({ cause }: SystemError): boolean {
  const { ConnectionRefused, ConnectionReset, NotFound, TimedOut, UnexpectedEof } = Deno.errors;
  if (
    [ConnectionRefused, ConnectionReset, NotFound, TimedOut, UnexpectedEof].some((type) =>
      cause instanceof type
    )
  ) {
    return true;
  }
  return cause instanceof Error && /unreachable|no route|getaddrinfo/i.test(cause.message);
}

/** Connects, or throws a SystemError. The result is undefined if `signal` was aborted first. */
export async function dial(
  { address, tls, wait, timeout }: DialOptions,
  signal: AbortSignal,
): Promise<Socket | undefined> {
  const allowed = wait || (timeout ?? CONNECT_MS);
  const deadline = performance.now() + allowed;
  for (;;) {
    try {
      const socket = await within(
        Math.max(deadline - performance.now(), RETRY_MS * 10),
        connect(address, tls),
        signal,
      );
      if (socket || signal.aborted) return socket;
      throw new SystemError(
        `Cannot connect to ${formatAddress(address)}: no answer in ${formatDuration(allowed)}`,
      );
    } catch (error) {
      if (!wait || !(error instanceof SystemError) || !mayPass(error)) throw error;
      if (performance.now() >= deadline) {
        throw new SystemError(`${error.message} (tried for ${formatDuration(wait)})`);
      }
    }
    await pause(RETRY_MS, signal);
    if (signal.aborted) return undefined;
  }
}

/** Makes a UDP socket's first datagram stand for a connection: it is sent again while it is refused, for `wait`. */
export function probing(socket: Socket, wait: number | undefined, signal: AbortSignal): Socket {
  const { probe } = socket;
  if (probe === undefined) return socket;
  const deadline = performance.now() + (wait ?? 0);
  let up = false;
  return {
    ...socket,
    async write(bytes) {
      if (up) return socket.write(bytes);
      while (!(up = await probe(bytes))) {
        if (performance.now() >= deadline || signal.aborted) throw new Deno.errors.ConnectionRefused();
        await pause(RETRY_MS, signal);
      }
    },
  };
}
