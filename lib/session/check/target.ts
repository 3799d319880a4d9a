/** What `check` is to wait for: a URL whose scheme names a protocol, or a bare address. */

import { UsageError } from "../../core/errors.ts";
import { maskPasswords } from "../../core/passwords.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Registry, StageDefinition } from "../../engine/stage/definition.ts";
import type { ProbeTarget } from "../../engine/stage/probe.ts";
import { type Address, formatEndpoint, parseAddress } from "../../io/net/address.ts";

export interface Target {
  /** As it was written, without any password. */
  label: string;
  address: Address;
  /** Absent for a bare address. */
  service?: { definition: StageDefinition; url: ProbeTarget };
}

/** The schemes of a bare address. */
const TRANSPORTS = ["tcp", "udp", "unix", "unixgram", "serial"];

const unescaped = (text: string): string => process.getBuiltinModule("node:querystring").unescape(text);

export function schemesIn(registry: Registry): string[] {
  return registry.flatMap(({ protocol }) => Object.keys(protocol?.probe?.schemes ?? {}));
}

/** Throws a UsageError, which never shows the text, since that may hold a password. */
export function parseTarget(text: string, registry: Registry): Target {
  const scheme = /^([a-z][\w+-]*):\/\//i.exec(text)?.[1].toLowerCase();
  if (scheme === undefined && /:.*@/.test(text) && !text.startsWith("unix")) {
    throw new UsageError("An address with a user needs a scheme, such as postgres://USER@HOST");
  }
  if (scheme === undefined || TRANSPORTS.includes(scheme)) {
    return { label: text, address: parseAddress(text) };
  }
  const definition = registry.find(({ protocol }) => Object.hasOwn(protocol?.probe?.schemes ?? {}, scheme));
  if (definition === undefined) {
    const known = schemesIn(registry);
    throw new UsageError(
      `Unknown scheme "${scheme}"${didYouMean(scheme, known, `; the schemes are ${known.join(", ")}`)}`,
    );
  }
  const [transport, defaultPort] = definition.protocol!.probe!.schemes[scheme];
  // As in any address, the host may be left out. Any scheme but the web's leaves the port as it was written.
  const url = URL.parse(
    text.replace(
      /^[^:]*:\/\/((?:[^/]*@)?)(:\d+(?=[/?#]|$)|(?=\/|$))?/,
      (_, login, port) => `x://${login}${port === undefined ? "" : `127.0.0.1${port}`}`,
    ),
  );
  const isWeb = /^(http|ws)s?$/.test(scheme);
  if (url === null || (!isWeb && (url.pathname + url.search + url.hash).includes("@"))) {
    throw new UsageError(
      `Expected a URL such as ${scheme}://USER:PASSWORD@HOST:PORT; in a password, write / ? # as %2F %3F %23`,
    );
  }
  const address = {
    transport,
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: Number(url.port || defaultPort),
  };
  const login = url.password
    ? `${url.username}:***@`
    : url.username
    ? `${isWeb ? "***" : url.username}@`
    : "";
  return {
    label: `${scheme}://${login}${url.host}${url.pathname}${maskPasswords(url.search, () => "***")}`,
    address,
    service: {
      definition,
      url: {
        authority: address.port === defaultPort && isWeb
          ? url.hostname
          : formatEndpoint(address.host, address.port),
        isSecure: transport === "tls",
        target: (url.pathname || "/") + url.search,
        name: unescaped(url.pathname.slice(1)),
        query: url.searchParams,
        user: unescaped(url.username),
        password: unescaped(url.password),
      },
    },
  };
}
