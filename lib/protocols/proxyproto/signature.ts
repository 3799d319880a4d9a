/** Recognises the PROXY header with which a client's bytes begin. */

import type { Signature } from "../../engine/stage/protocol_traits.ts";
import { versionOf } from "./frame.ts";

export const PROXYPROTO_SIGNATURE: Signature = {
  name: "the PROXY protocol",
  evidence: "a load balancer's PROXY header",
  match(bytes, direction) {
    const version = direction === "s2c" ? undefined : versionOf(bytes);
    return version === undefined ? "unknown" : version === false ? "no" : "sure";
  },
};
