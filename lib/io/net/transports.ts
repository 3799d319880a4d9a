/** Connects and binds by address, whatever the transport. */

import { systemError } from "../../core/errors.ts";
import { type Address, formatAddress } from "./address.ts";
import type { Listener, Socket, TlsOptions } from "./socket.ts";
import { connectTcp, connectUnix, listenTcp, listenUnix } from "./stream.ts";
import { connectUdp } from "./udp_client.ts";
import { listenUdp, type UdpServerOptions } from "./udp_server.ts";

/** Connects, or throws a SystemError whose `cause` is the system's own error. */
export async function connect(address: Address, tls: TlsOptions = {}): Promise<Socket> {
  try {
    switch (address.transport) {
      case "tcp":
        return await connectTcp(address);
      case "udp":
        return await connectUdp(address);
      case "unix":
        return await connectUnix(address);
      case "tls":
        return await (await import("./tls/client.ts")).connectTls(address, tls);
    }
  } catch (error) {
    throw systemError(`connect to ${formatAddress(address)}`, error);
  }
}

export interface ListenOptions {
  tls: TlsOptions;
  udp: UdpServerOptions;
  /** Prints a line of status for the user. */
  say(line: string): void;
}

/** Binds, or throws a SystemError. */
export async function listen(address: Address, { tls, udp, say }: ListenOptions): Promise<Listener> {
  try {
    switch (address.transport) {
      case "tcp":
        return await listenTcp(address);
      case "udp":
        return await listenUdp(address, udp);
      case "unix":
        return await listenUnix(address);
      case "tls":
        return await (await import("./tls/server.ts")).listenTls(address, tls, say);
    }
  } catch (error) {
    throw systemError(`listen on ${formatAddress(address)}`, error);
  }
}

/** Whether a program on this machine holds an address. A port is tested by binding it, which disturbs nobody. */
export async function isAddressInUse(address: Address): Promise<boolean> {
  if (address.transport === "unix") {
    return await connectUnix(address).then((s) => (s.close(), true), () => false);
  }
  try {
    const udp = { idleMs: 0, maxFlows: 1, onDropped() {} };
    (await (address.transport === "udp" ? listenUdp(address, udp) : listenTcp(address))).close();
    return false;
  } catch (error) {
    return error instanceof Deno.errors.AddrInUse;
  }
}
