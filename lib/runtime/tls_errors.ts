/**
 * Deno implements `node:tls` with rustls, and gives only some of its errors the `code` that Node would. So they are
 * recognised by their text as well, in which rustls names the alert that the peer sent.
 */

/** The first pattern that matches decides. */
const PATTERNS = [
  ["certificate-required", /CertificateRequired/],
  ["certificate-expired", /alert: CertificateExpired/],
  ["certificate-refused", /alert: (UnknownCA|BadCertificate|\w*Certificate\w*|DecryptError)/],
  // We verify certificates ourselves, so rustls fails over one only when it cannot use it to check the handshake's signature.
  // Deno then reports whatever else it had found wrong with the certificate.
  [
    "peer-key-unusable",
    /invalid peer certificate|SELF_SIGNED_CERT|UNABLE_TO_(VERIFY|GET)|CERT_(HAS|NOT)_|INVALID_PURPOSE/,
  ],
  ["no-common-alpn", /NoApplicationProtocol|NO_APPLICATION_PROTOCOL|known protocol/],
  ["unknown-server-name", /alert: UnrecognisedName/],
  ["no-common-version", /ProtocolVersion|UNSUPPORTED_PROTOCOL|incompatible/],
  ["handshake-refused", /alert: HandshakeFailure/],
] as const;

/** A failure of TLS itself. The certificate that the first three speak of is ours, as the peer sees it. */
export type TlsErrorKind = typeof PATTERNS[number][0];

/** The kind of an error from `node:tls`; undefined if it is of no kind that we know. */
export function classifyTlsError(error: Error & { code?: string }): TlsErrorKind | undefined {
  const text = `${error.code} ${error.message}`;
  return PATTERNS.find(([, pattern]) => pattern.test(text))?.[0];
}
