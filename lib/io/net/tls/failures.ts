/** Puts the failures of TLS in plain words. */

import { causeOf, SystemError } from "../../../core/errors.ts";
import { quoteBytes } from "../../../core/escape.ts";
import { formatDuration } from "../../../core/units.ts";
import type { Side } from "../../../engine/traffic/events.ts";
import { ALERT, HANDSHAKE } from "../../../protocols/tls/frame.ts";
import { classifyTlsError, type TlsErrorKind } from "../../../runtime/tls_errors.ts";

export const HANDSHAKE_TIMEOUT_MS = 10_000;
export const TIMED_OUT = `it did not finish a handshake in ${
  formatDuration(HANDSHAKE_TIMEOUT_MS)
}; perhaps it does not speak TLS`;

/** What to tell the user of each kind of error. It may depend on which side the peer is. */
const EXPLANATIONS: Record<TlsErrorKind, Record<Side, string> | string> = {
  "certificate-required":
    "a client certificate is required; give one with --cert and --key (on a proxy, --client-cert)",
  "certificate-expired": "it says that our certificate has expired",
  "certificate-refused": {
    server: "it refused our client certificate, or wants one",
    client:
      "it does not trust our certificate; make it trust that one, or give another with --cert and --key",
  },
  "peer-key-unusable":
    "its certificate cannot be used, even with --insecure: it has an RSA key of fewer than 2048 " +
    "bits, or more rarely an unknown kind of key or critical extension; issue it again",
  "no-common-alpn": "we have no protocol in common; see --alpn",
  "unknown-server-name": "it does not know the name that we asked for; see --sni",
  "no-common-version": "we have no TLS version or cipher in common",
  "handshake-refused": "it refused the handshake; it may want a client certificate, or an old cipher",
};

/** The error for a failure, which `why` explains. */
export function tlsFailure(peer: Side, remote: string, why: string, cause?: unknown): SystemError {
  return new SystemError(`TLS with the ${peer} at ${remote} failed: ${why}`, { cause });
}

/** The meaning of an error from TLS itself: an alert, or a breach of the protocol. */
export function explainError(error: Error, peer: Side): string {
  const kind = classifyTlsError(error);
  const explanation = kind === undefined ? causeOf(error) : EXPLANATIONS[kind];
  return typeof explanation === "string" ? explanation : explanation[peer];
}

/** Why the first bytes from a peer are not TLS; undefined if they may be. */
export function explainNotTls(firstBytes: Uint8Array): string | undefined {
  if ([undefined, ALERT, HANDSHAKE].includes(firstBytes[0])) return undefined;
  return `it does not speak TLS (it began with ${quoteBytes(firstBytes)}); use tcp:// for it`;
}

/** Why a peer may have closed the connection during the handshake. */
export function explainHangUp(firstBytes: Uint8Array, peer: Side): string {
  const guess = firstBytes.length === 0
    ? "it does not speak TLS"
    : peer === "server"
    ? "it wants a client certificate"
    : "it does not trust our certificate";
  return `it hung up during the handshake; perhaps ${guess}`;
}
