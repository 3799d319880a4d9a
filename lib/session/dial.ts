/** Connects to a server that may not be up yet. */

import { SystemError } from "../core/errors.ts";
import { formatDuration } from "../core/units.ts";
import { pause, withTimeout } from "../core/waiting.ts";
import { type Address, formatAddress } from "../io/net/address.ts";
import type { Socket, TlsOptions } from "../io/net/socket.ts";
import { connect } from "../io/net/transports.ts";
import { say } from "../output/stdout.ts";
import { isUnreachable } from "../runtime/net_errors.ts";

export interface DialOptions {
  address: Address;
  tls: TlsOptions;
  /** For how many milliseconds to try again; not at all by default. */
  wait?: number;
  /** How many milliseconds a single attempt may take. */
  timeout?: number;
  /** Whether a connection that is closed at once, with no data, counts as refused. */
  rejectsEarlyClose?: boolean;
}

const RETRY_MS = 50;
const CONNECT_TIMEOUT_MS = 30_000;
/** How long a silent connection must stay open to count as established. */
const EARLY_CLOSE_MS = 250;

/** Whether a server that is still starting could cause this error. A bad certificate, for one, is permanent. */
export function isTransient({ cause, message }: SystemError): boolean {
  const { ConnectionRefused, ConnectionReset, NotFound, TimedOut, UnexpectedEof } = Deno.errors;
  const transient = [ConnectionRefused, ConnectionReset, NotFound, TimedOut, UnexpectedEof];
  return transient.some((type) => cause instanceof type) ||
    message.includes("hung up during the handshake") ||
    isUnreachable(cause);
}

/**
 * A port forwarder, such as Docker's, accepts while its server is down, and closes at once. This waits for
 * such a close before anything is sent, since a message must not be sent twice.
 */
async function rejectEarlyClose(socket: Socket, address: Address): Promise<Socket> {
  const first = [socket.read()];
  if (await withTimeout(EARLY_CLOSE_MS, first[0]).catch(() => null) === null) {
    socket.close();
    throw new SystemError(`Cannot connect to ${formatAddress(address)}: it accepts, and closes at once`, {
      cause: new Deno.errors.UnexpectedEof(),
    });
  }
  const read = socket.read.bind(socket);
  return Object.assign(socket, { read: () => first.pop() ?? read() });
}

/** One attempt to connect. It gives undefined after `ms`, or when `signal` is aborted. */
async function attempt(options: DialOptions, ms: number, signal: AbortSignal): Promise<Socket | undefined> {
  const { address, tls, rejectsEarlyClose } = options;
  const connecting = connect(address, tls, say);
  const socket = await withTimeout(ms, connecting, signal);
  if (socket === undefined) return void connecting.then((late) => late.close(), () => {});
  return rejectsEarlyClose && ["tcp", "unix"].includes(address.transport)
    ? rejectEarlyClose(socket, address)
    : socket;
}

/** Connects, or throws a SystemError. The result is undefined if `signal` was aborted first. */
export async function dial(options: DialOptions, signal: AbortSignal): Promise<Socket | undefined> {
  const { address, wait, timeout } = options;
  const allowed = wait || (timeout ?? CONNECT_TIMEOUT_MS);
  const deadline = performance.now() + allowed;
  for (;;) {
    try {
      const socket = await attempt(options, Math.max(deadline - performance.now(), RETRY_MS * 10), signal);
      if (socket || signal.aborted) return socket;
      const why = address.transport === "tls"
        ? "; a server that does not speak TLS may wait in silence, so try tcp://"
        : "";
      throw new SystemError(
        `Cannot connect to ${formatAddress(address)}: no answer in ${formatDuration(allowed)}${why}`,
      );
    } catch (error) {
      if (!wait || !(error instanceof SystemError) || !isTransient(error)) throw error;
      if (performance.now() >= deadline) {
        throw new SystemError(`${error.message} (tried for ${formatDuration(wait)})`);
      }
    }
    await pause(RETRY_MS, signal);
    if (signal.aborted) return undefined;
  }
}

/** UDP has no handshake, so the first datagram tests the server: it is sent again while refused, for `wait` ms. */
export function withUdpProbe(socket: Socket, wait: number | undefined, signal: AbortSignal): Socket {
  const { probe } = socket;
  if (probe === undefined) return socket;
  const deadline = performance.now() + (wait ?? 0);
  let up = false;
  return {
    ...socket,
    async write(bytes) {
      if (up) return socket.write(bytes);
      let isOpen: boolean | undefined;
      while ((isOpen = await probe(bytes)) === false) {
        if (performance.now() >= deadline || signal.aborted) throw new Deno.errors.ConnectionRefused();
        await pause(RETRY_MS, signal);
      }
      up = true;
      if (isOpen === undefined && wait) {
        say(
          "this system does not report a closed UDP port, so the server was not waited for; --retry sends again",
        );
      }
    },
  };
}
