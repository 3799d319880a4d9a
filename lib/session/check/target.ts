/** What `check` is to wait for: a URL whose scheme names a protocol, or a bare address. */

import { UsageError } from "../../core/errors.ts";
import type { Registry } from "../../engine/stage/definition.ts";
import { type Address, parseAddress } from "../../io/net/address.ts";
import { parseServiceUrl, schemeOf, type ServiceUrl } from "../service_url.ts";

export interface CheckTarget {
  /** As it was written, without any password. */
  label: string;
  address: Address;
  /** Absent for a bare address. */
  url?: ServiceUrl;
}

/** The schemes of a bare address. */
const TRANSPORTS = ["tcp", "udp", "unix", "unixgram", "serial"];

/** Throws a UsageError, which never shows a password. */
export function parseCheckTarget(text: string, registry: Registry): CheckTarget {
  const scheme = schemeOf(text);
  if (scheme === undefined && /:.*@/.test(text) && !text.startsWith("unix")) {
    throw new UsageError("An address with a user needs a scheme, such as postgres://USER@HOST");
  }
  if (scheme === undefined || TRANSPORTS.includes(scheme)) {
    return { label: text, address: parseAddress(text) };
  }
  const url = parseServiceUrl(text, registry);
  return { label: url.label, address: url.address, url };
}
