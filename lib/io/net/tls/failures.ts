/** Puts the failures of TLS in plain words. */

import { causeOf } from "../../../core/errors.ts";
import { quoteBytes } from "../../../core/escape.ts";
import type { Side } from "../../../engine/traffic/events.ts";

const ALERT_RECORD = 21;
const HANDSHAKE_RECORD = 22;

/** What an error means, by who the peer is. The first pattern that fits counts. */
const MEANINGS: [RegExp, Record<Side, string> | string][] = [
  [
    /CertificateRequired/,
    "a client certificate is required; give one with --cert and --key (on a proxy, --client-cert)",
  ],
  [/alert: CertificateExpired/, "it says that our certificate has expired"],
  [/alert: (UnknownCA|BadCertificate|\w*Certificate\w*|DecryptError)/, {
    server: "it refused our client certificate, or wants one",
    client:
      "it does not trust our certificate; make it trust that one, or give another with --cert and --key",
  }],
  [
    /NoApplicationProtocol|NO_APPLICATION_PROTOCOL|known protocol/,
    "we have no protocol in common; see --alpn",
  ],
  [/alert: UnrecognisedName/, "it does not know the name that we asked for; see --sni"],
  [/ProtocolVersion|UNSUPPORTED_PROTOCOL|incompatible/, "we have no TLS version or cipher in common"],
  [/alert: HandshakeFailure/, "it refused the handshake; it may want a client certificate, or an old cipher"],
];

/** The meaning of an error from TLS itself: an alert, or a breach of the protocol. */
export function explainError(error: Error & { code?: string }, peer: Side): string {
  const text = `${error.code} ${error.message}`;
  const meaning = MEANINGS.find(([pattern]) => pattern.test(text))?.[1] ?? causeOf(error);
  return typeof meaning === "string" ? meaning : meaning[peer];
}

/** Why the first bytes from a peer are not TLS; undefined if they may be. */
export function explainOpening(opening: Uint8Array): string | undefined {
  if ([undefined, ALERT_RECORD, HANDSHAKE_RECORD].includes(opening[0])) return undefined;
  return `it does not speak TLS (it began with ${quoteBytes(opening)}); use tcp:// for it`;
}

/** Why a peer may have closed the connection during the handshake. */
export function explainHangUp(opening: Uint8Array, peer: Side): string {
  const guess = opening.length === 0
    ? "it does not speak TLS"
    : peer === "server"
    ? "it wants a client certificate"
    : "it does not trust our certificate";
  return `it hung up during the handshake; perhaps ${guess}`;
}
