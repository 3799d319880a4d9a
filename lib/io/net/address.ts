/** Addresses as users write them. */

import { UsageError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";

export interface InternetAddress {
  transport: "tcp" | "udp" | "tls";
  /** A name or an IP address, without brackets. */
  host: string;
  port: number;
}

export interface UnixAddress {
  transport: "unix";
  path: string;
}

export type Address = InternetAddress | UnixAddress;

const SCHEMES = ["tcp", "udp", "tls"] as const;

/** Parses `PORT`, `:PORT`, `HOST:PORT` or `[::1]:PORT`, after an optional `tcp://`, `udp://` or `tls://`; or `unix:PATH`. */
export function parseAddress(text: string): Address {
  const fail = (message: string, at: number, length = text.length - at) =>
    new UsageError(message, { text, at, length });
  const path = /^unix:(?:\/\/)?(.*)$/s.exec(text)?.[1];
  if (path === "") throw fail("Expected the path of a socket after unix:", text.length);
  if (path !== undefined) return { transport: "unix", path };

  const [prefix = "", scheme = "tcp"] = /^(\w+):\/\//.exec(text) ?? [];
  const transport = SCHEMES.find((known) => known === scheme.toLowerCase());
  if (transport === undefined) {
    const advice = /^(https?|wss?)$/.test(scheme)
      ? `; use ${/^(https|wss)$/.test(scheme) ? "tls" : "tcp"}://HOST:PORT --as ${
        scheme[0] === "h" ? "http" : "websocket"
      }`
      : "";
    const fallback = "; use tcp://, udp://, tls:// or unix:PATH";
    throw fail(
      `Unknown transport "${scheme}"${advice || didYouMean(scheme, SCHEMES, fallback)}`,
      0,
      scheme.length,
    );
  }
  const rest = text.slice(prefix.length);
  const [, bracketed, name, port] = /^(?:(?:\[([^\]]+)\]|([^:[\]/\s]*)):)?([^:]*)$/.exec(rest) ?? [];
  if (port === undefined) {
    throw fail("Expected PORT, HOST:PORT, or for IPv6 [ADDRESS]:PORT", prefix.length);
  }
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65535) {
    const advice = port.includes("/") && !prefix && port === rest
      ? `; for a Unix socket, write unix:${rest}`
      : "";
    const expected = port === rest && !/^\d*$/.test(port)
      ? "PORT or HOST:PORT (one word, with a colon)"
      : "a port from 0 to 65535";
    throw fail(`Expected ${expected}, not "${port}"${advice}`, text.length - port.length);
  }
  return { transport, host: bracketed ?? (name || "127.0.0.1"), port: Number(port) };
}

/** `127.0.0.1:80` or `[::1]:80`. An IPv4 peer of an IPv6 socket is shown as IPv4. */
export function formatEndpoint(host: string, port: number): string {
  const shown = host.replace(/^::ffff:(?=\d+\.)/, "");
  return shown.includes(":") ? `[${shown}]:${port}` : `${shown}:${port}`;
}

/** `tcp://127.0.0.1:80` or `unix:PATH`. */
export function formatAddress(address: Address): string {
  if (address.transport === "unix") return `unix:${address.path}`;
  return `${address.transport}://${formatEndpoint(address.host, address.port)}`;
}
