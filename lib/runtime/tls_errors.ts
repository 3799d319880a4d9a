/**
 * Deno implements `node:tls` with rustls, and gives only some of its errors the `code` that Node would. So they are
 * recognised by their text as well, in which rustls names the alert that the peer sent.
 */

/** The first pattern that matches decides. */
const PATTERNS = [
  ["certificate-required", /CertificateRequired/],
  ["certificate-expired", /alert: CertificateExpired/],
  ["certificate-refused", /alert: (UnknownCA|BadCertificate|\w*Certificate\w*|DecryptError)/],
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
