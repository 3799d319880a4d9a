/** Connects and binds by address, whatever the transport. */

import { systemError } from "../../core/errors.ts";
import { raiseDescriptorLimit } from "../../runtime/descriptor_limit.ts";
import { type Address, formatAddress, type InternetAddress } from "./address.ts";
import { DatagramServer, type DatagramServerOptions } from "./datagram/server.ts";
import { isMulticast } from "./interfaces.ts";
import type { Listener, Socket, TlsOptions } from "./socket.ts";
import { connectTcp, connectUnix, listenTcp, listenUnix } from "./stream.ts";

/** Prints a line of status for the user. */
type Say = (line: string) => void;

/** Connects, or throws a SystemError whose `cause` is the system's own error. */
export async function connect(address: Address, tls: TlsOptions = {}, say: Say = () => {}): Promise<Socket> {
  raiseDescriptorLimit();
  try {
    switch (address.transport) {
      case "tcp":
        return await connectTcp(address);
      case "udp":
        return await (await import("./datagram/udp_client.ts")).connectUdp(address, say);
      case "unix":
        return await connectUnix(address);
      case "unixgram":
        return (await import("./datagram/unixgram.ts")).connectUnixgram(address);
      case "serial":
        return await (await import("./serial.ts")).connectSerial(address);
      case "tls":
        return await (await import("./tls/client.ts")).connectTls(address, tls);
    }
  } catch (error) {
    throw systemError(`connect to ${formatAddress(address)}`, error);
  }
}

export interface ListenOptions {
  tls: TlsOptions;
  udp: DatagramServerOptions;
  say: Say;
}

/** Binds, or throws a SystemError. */
export async function listen(address: Address, { tls, udp, say }: ListenOptions): Promise<Listener> {
  raiseDescriptorLimit();
  try {
    switch (address.transport) {
      case "tcp":
        return await listenTcp(address);
      case "udp":
        return new DatagramServer(await (await import("./datagram/udp_port.ts")).bindUdp(address, say), udp);
      case "unix":
        return await listenUnix(address);
      case "unixgram":
        return new DatagramServer(await (await import("./datagram/unixgram.ts")).bindUnixgram(address), udp);
      case "serial":
        return await (await import("./serial.ts")).listenSerial(address);
      case "tls":
        return await (await import("./tls/server.ts")).listenTls(address, tls, say);
    }
  } catch (error) {
    throw systemError(`listen on ${formatAddress(address)}`, error);
  }
}

function accepts(connecting: Promise<Socket>): Promise<boolean> {
  return connecting.then((socket) => (socket.close(), true), () => false);
}

/** A port is tested by binding it, which disturbs nobody. */
async function isPortInUse({ transport, host, port }: InternetAddress): Promise<boolean> {
  const address = { transport, host, port };
  try {
    if (transport === "udp") {
      (await (await import("./datagram/udp_port.ts")).bindUdp(address, () => {})).close();
    } else (await listenTcp(address)).close();
  } catch (error) {
    return error instanceof Deno.errors.AddrInUse;
  }
  // Other systems let us bind one address of a port on whose wildcard a server listens.
  return Deno.build.os !== "linux" && transport !== "udp" && await accepts(connectTcp(address));
}

/** Whether a program on this machine holds an address, so that another could not. */
export async function isAddressInUse(address: Address): Promise<boolean> {
  switch (address.transport) {
    case "unix":
    case "unixgram":
      return await accepts(connect(address));
    case "serial":
      return false;
    default:
      return !isMulticast(address.host) && await isPortInUse(address);
  }
}
