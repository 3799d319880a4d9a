/** An HTTP, WebSocket or gRPC URL as the address of `send`. */

import { utf8 } from "../core/bytes.ts";
import { UsageError } from "../core/errors.ts";
import type { ValueObject } from "../core/value.ts";
import { type Address, formatEndpoint, parseAddress } from "../io/net/address.ts";
import type { Destination } from "../session/send/client.ts";
import type { PipelineTexts } from "../streams/pipelines.ts";

/** An address, with what its URL says beside it. */
export interface Target {
  address: Address;
  destination: Destination;
  /** The stage that the URL's scheme stands for; undefined for a plain address. */
  stage?: string;
}

const DEFAULT_PORTS: Record<string, number | undefined> = { tcp: 80, tls: 443 };

/** The Host header, if the address has a host. `name` is used in its place. */
function hostHeader(address: Address, name: string | undefined): ValueObject {
  if (!("port" in address)) return {};
  const host = formatEndpoint(name ?? address.host, address.port);
  return { host: address.port === DEFAULT_PORTS[address.transport] ? host.replace(/:\d+$/, "") : host };
}

function authorization({ username, password }: URL): ValueObject {
  if (username === "" && password === "") return {};
  const credentials = process.getBuiltinModule("node:querystring").unescape(`${username}:${password}`);
  return { authorization: `Basic ${utf8(credentials).toBase64()}` };
}

/** Parses an address or a URL. `serverName` is the value of `--sni`. Throws a UsageError. */
export function parseTarget(text: string, serverName: string | undefined): Target {
  const [, family, secure] = /^(http|ws|grpc)(s?):\/\//.exec(text.toLowerCase()) ?? [];
  if (family === undefined) {
    const address = parseAddress(text);
    return { address, destination: { headers: hostHeader(address, serverName) } };
  }
  // As in any address, the host may be left out.
  const url = URL.parse(text.replace(/(?<=^\w+:\/\/(?:[^/]*@)?)(?=:\d+(?:[/?#]|$)|\/)/, "127.0.0.1"));
  // The text is not shown, since it may hold a password.
  if (url === null) throw new UsageError(`Expected a URL such as ${family}${secure}://HOST:PORT/PATH`);
  const transport = secure ? "tls" : "tcp";
  const port = Number(url.port || DEFAULT_PORTS[transport]);
  const address = { transport, host: url.hostname.replace(/^\[|\]$/g, ""), port } as const;
  const headers = { ...hostHeader(address, serverName), ...authorization(url) };
  const stage = family === "ws" ? "websocket" : family;
  return { address, stage, destination: { headers, target: url.pathname + url.search } };
}

/** The pipelines for a URL. The user may leave out its stage, and answers are read by `auto` unless one is given. gRPC carries protobuf. */
export function pipelinesFor(stage: string, { c2s, s2c }: PipelineTexts): PipelineTexts {
  const complete = (text: string) =>
    /^\s*(@|(http|websocket|grpc)\b)/.test(text) ? text : `${stage} | ${text}`;
  if (stage === "grpc") return { c2s: complete(c2s ?? "protobuf"), s2c: complete(s2c ?? "protobuf") };
  return { c2s: c2s === undefined ? stage : complete(c2s), s2c: s2c && complete(s2c) };
}
