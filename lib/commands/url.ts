/** An HTTP, WebSocket or gRPC URL as the address of `send`. */

import type { ValueObject } from "../core/value.ts";
import { type Address, parseAddress } from "../io/net/address.ts";
import { basicAuthorization } from "../protocols/http1/encode.ts";
import { REGISTRY } from "../registry.ts";
import type { Destination } from "../session/send/client.ts";
import { authorityOf, parseServiceUrl } from "../session/service_url.ts";
import type { PipelineTexts } from "../streams/pipelines.ts";

/** An address, with what its URL says beside it. */
export interface Target {
  address: Address;
  destination: Destination;
  /** The stage that the URL's scheme stands for; undefined for a plain address. */
  stage?: string;
}

/** The Host header, if the address has a host. `name` is used in its place. */
function hostHeader(address: Address, name: string | undefined): ValueObject {
  return "port" in address ? { host: authorityOf({ ...address, host: name ?? address.host }) } : {};
}

/** Parses an address or a URL. `serverName` is the value of `--sni`. Throws a UsageError. */
export function parseTarget(text: string, serverName: string | undefined): Target {
  if (!/^(http|ws|grpc)s?:\/\//i.test(text)) {
    const address = parseAddress(text);
    return { address, destination: { headers: hostHeader(address, serverName) } };
  }
  const { address, definition, parts: { target, user, password } } = parseServiceUrl(text, REGISTRY);
  const headers = { ...hostHeader(address, serverName), ...basicAuthorization(user, password) };
  return { address, stage: definition.name, destination: { headers, target } };
}

/**
 * The pipelines for a URL, with its stage in front of any that the user wrote without it. gRPC's messages are protobuf
 * by default, and the answers of the others are left to `auto`.
 */
export function pipelinesFor(stage: string, { c2s, s2c }: PipelineTexts): PipelineTexts {
  const complete = (text: string) =>
    /^\s*(@|(http|websocket|grpc)\b)/.test(text) ? text : `${stage} | ${text}`;
  if (stage === "grpc") return { c2s: complete(c2s ?? "protobuf"), s2c: complete(s2c ?? "protobuf") };
  return { c2s: c2s === undefined ? stage : complete(c2s), s2c: s2c && complete(s2c) };
}
