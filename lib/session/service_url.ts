/** A URL whose scheme names a protocol, as `check` and `send` take one. */

import { UsageError } from "../core/errors.ts";
import { maskPasswords } from "../core/passwords.ts";
import { didYouMean } from "../core/suggest.ts";
import type { Registry, StageDefinition } from "../engine/stage/definition.ts";
import type { ProbeTarget } from "../engine/stage/probe.ts";
import { formatEndpoint, type InternetAddress } from "../io/net/address.ts";

export interface ServiceUrl {
  /** As it was written, without any password. */
  label: string;
  address: InternetAddress;
  /** The protocol that its scheme names. */
  definition: StageDefinition;
  parts: ProbeTarget;
}

/** The ports that a Host header leaves out. */
const WEB_PORTS: Record<string, number | undefined> = { tcp: 80, tls: 443 };

const unescaped = (text: string): string => process.getBuiltinModule("node:querystring").unescape(text);

/** The scheme with which a text begins, in lower case. */
export function schemeOf(text: string): string | undefined {
  return /^([a-z][\w+-]*):\/\//i.exec(text)?.[1].toLowerCase();
}

export function schemesIn(registry: Registry): string[] {
  return registry.flatMap(({ protocol }) => Object.keys(protocol?.probe?.schemes ?? {}));
}

/** The host and port of an address, as in a Host header. */
export function authorityOf({ transport, host, port }: InternetAddress): string {
  const endpoint = formatEndpoint(host, port);
  return port === WEB_PORTS[transport] ? endpoint.replace(/:\d+$/, "") : endpoint;
}

/** Parses a text that has a scheme. Throws a UsageError, which never shows the text, since that may hold a password. */
export function parseServiceUrl(text: string, registry: Registry): ServiceUrl {
  const scheme = schemeOf(text)!;
  const definition = registry.find(({ protocol }) => Object.hasOwn(protocol?.probe?.schemes ?? {}, scheme));
  if (definition === undefined) {
    const known = schemesIn(registry);
    const advice = didYouMean(scheme, known, `; the schemes are ${known.join(", ")}`);
    throw new UsageError(`Unknown scheme "${scheme}"${advice}`);
  }
  // As in any address, the host may be left out. `URL` has rules of its own for the schemes of the web, so it is given
  // the scheme `x`, under which all of ours are read alike.
  const url = URL.parse(
    text.replace(
      /^[^:]*:\/\/((?:[^/]*@)?)(:\d+(?=[/?#]|$)|(?=[/?#]|$))?/,
      (_, login, port) => `x://${login}${port === undefined ? "" : `127.0.0.1${port}`}`,
    ),
  );
  const isWeb = /^(http|ws)s?$/.test(scheme);
  if (url === null || (!isWeb && (url.pathname + url.search + url.hash).includes("@"))) {
    throw new UsageError(
      `Expected a URL such as ${scheme}://USER:PASSWORD@HOST:PORT; in a password, write / ? # as %2F %3F %23`,
    );
  }
  const [transport, defaultPort] = definition.protocol!.probe!.schemes[scheme];
  // One of those rules is wanted: it puts a name in lower case, and an international one in its ASCII form.
  const host = URL.parse(`http://${url.hostname}`)?.hostname ?? url.hostname;
  const address = { transport, host: host.replace(/^\[|\]$/g, ""), port: Number(url.port || defaultPort) };
  const query = maskPasswords(url.search, () => "***");
  return {
    label: `${scheme}://${maskedLogin(url, isWeb)}${unescaped(url.host)}${url.pathname}${query}`,
    address,
    definition,
    parts: {
      authority: authorityOf(address),
      isSecure: transport === "tls",
      target: (url.pathname || "/") + url.search,
      name: unescaped(url.pathname.slice(1)),
      query: url.searchParams,
      user: unescaped(url.username),
      password: unescaped(url.password),
    },
  };
}

/** On the web, a user without a password is often a token. */
function maskedLogin({ username, password }: URL, isWeb: boolean): string {
  if (password) return `${username}:***@`;
  return username && `${isWeb ? "***" : username}@`;
}
