/** Addresses as users write them. */

import { UsageError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { type OptionValues, parseOptions, SERIAL_OPTIONS, UDP_OPTIONS } from "./address_options.ts";

/** Only a UDP address has options. */
export interface InternetAddress extends OptionValues<typeof UDP_OPTIONS> {
  transport: "tcp" | "udp" | "tls";
  /** A name or an IP address, without brackets. */
  host: string;
  port: number;
}

export interface UnixAddress {
  transport: "unix" | "unixgram";
  /** A file, or `@NAME` in Linux's abstract namespace. */
  path: string;
}

export interface SerialAddress extends OptionValues<typeof SERIAL_OPTIONS> {
  transport: "serial";
  path: string;
}

export type Address = InternetAddress | UnixAddress | SerialAddress;

const SCHEMES = ["tcp", "udp", "tls"] as const;
/** What most devices use. The speed has no such default, and stays as the port has it. */
const SERIAL_DEFAULTS = { data: 8, parity: "none", stop: 1, flow: "none" } as const;

/** Parses an address that begins with `unix:`, `unixgram:` or `serial:`; undefined for any other. */
function parsePathAddress(text: string, os: string): UnixAddress | SerialAddress | undefined {
  const [, scheme, rest] = /^(unix|unixgram|serial):(?:\/\/)?(.*)$/s.exec(text) ?? [];
  // `serial:9000` is a port on a host of that name.
  if (scheme === undefined || (scheme !== "unix" && /^\d+$/.test(rest))) return undefined;
  const fail = (message: string) => new UsageError(message, { text, at: 0, length: text.length });
  if (scheme === "serial") {
    const [path] = rest.split("?");
    if (path === "") throw fail("Expected the path of a device after serial:, such as /dev/ttyUSB0 or COM3");
    return { transport: scheme, path, ...SERIAL_DEFAULTS, ...parseOptions(text, SERIAL_OPTIONS) };
  }
  if (rest === "" || rest === "@") throw fail(`Expected the path of a socket, or @NAME, after ${scheme}:`);
  if (os === "windows") throw fail("Unix sockets cannot be used on Windows; use a TCP or UDP port");
  if (scheme === "unixgram" && os !== "linux") throw fail("Unix datagram sockets can be used only on Linux");
  if (rest.startsWith("@") && os !== "linux") {
    throw fail(`Only Linux has abstract sockets; for a file of that name, write ${scheme}:./${rest}`);
  }
  return { transport: scheme as UnixAddress["transport"], path: rest };
}

/**
 * Parses `PORT`, `:PORT`, `HOST:PORT` or `[::1]:PORT`, after an optional `tcp://`, `udp://` or `tls://`; or
 * `unix:PATH`, `unixgram:PATH` or `serial:PATH`. It refuses what the system `os` does not have.
 */
export function parseAddress(text: string, os: string = Deno.build.os): Address {
  return parsePathAddress(text, os) ?? parseInternetAddress(text);
}

function parseInternetAddress(text: string): InternetAddress {
  const fail = (message: string, at: number, length = text.length - at) =>
    new UsageError(message, { text, at, length });
  const [prefix = "", scheme = "tcp"] = /^(\w+):\/\//.exec(text) ?? [];
  const transport = SCHEMES.find((known) => known === scheme.toLowerCase());
  if (transport === undefined) {
    const advice = /^(https?|wss?)$/.test(scheme)
      ? `; use ${/^(https|wss)$/.test(scheme) ? "tls" : "tcp"}://HOST:PORT --as ${
        scheme[0] === "h" ? "http" : "websocket"
      }`
      : "";
    const fallback = "; use tcp://, udp://, tls://, unix:PATH, unixgram:PATH or serial:PATH";
    throw fail(
      `Unknown transport "${scheme}"${advice || didYouMean(scheme, SCHEMES, fallback)}`,
      0,
      scheme.length,
    );
  }
  const [rest, query] = text.slice(prefix.length).split("?");
  if (query !== undefined && transport !== "udp") {
    throw fail("Only udp:// and serial: addresses take options", prefix.length + rest.length);
  }
  const [, bracketed, name, port] = /^(?:(?:\[([^\]]+)\]|([^:[\]/\s]*)):)?([^:]*)$/.exec(rest) ?? [];
  if (port === undefined) {
    throw fail("Expected PORT, HOST:PORT, or for IPv6 [ADDRESS]:PORT", prefix.length);
  }
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65535) {
    const advice = !prefix && port === rest ? pathAdvice(rest) : "";
    const expected = port === rest && !/^\d*$/.test(port)
      ? "PORT or HOST:PORT (one word, with a colon)"
      : "a port from 0 to 65535";
    throw fail(
      `Expected ${expected}, not "${port}"${advice}`,
      prefix.length + rest.length - port.length,
      port.length,
    );
  }
  const host = bracketed ?? (name || "127.0.0.1");
  return { transport, host, port: Number(port), ...parseOptions(text, UDP_OPTIONS) };
}

/** What to write in place of a bare path. */
function pathAdvice(text: string): string {
  if (/^(\/dev\/(tty|cu\.|serial\/|pts\/)|COM\d+$)/i.test(text)) {
    return `; for a serial port, write serial:${text}`;
  }
  return text.includes("/") ? `; for a Unix socket, write unix:${text}` : "";
}

/** `127.0.0.1:80` or `[::1]:80`. An IPv4 peer of an IPv6 socket is shown as IPv4. */
export function formatEndpoint(host: string, port: number): string {
  const shown = host.replace(/^::ffff:(?=\d+\.)/, "");
  return shown.includes(":") ? `[${shown}]:${port}` : `${shown}:${port}`;
}

/** `tcp://127.0.0.1:80` or `unix:PATH`, without options. */
export function formatAddress(address: Address): string {
  if ("path" in address) return `${address.transport}:${address.path}`;
  return `${address.transport}://${formatEndpoint(address.host, address.port)}`;
}
