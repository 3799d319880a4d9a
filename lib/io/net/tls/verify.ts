/**
 * Verifies a peer's certificate, and says what is wrong with it.
 *
 * Deno's own verification is not enough. It accepts an X.509 version 1 certificate without checking its issuer, its
 * dates or that the peer has its key. It also accepts an expired client certificate that is its own authority. It
 * ignores key usage, and stops at the first fault. So we check the chain too, and leave path lengths and unknown
 * extensions to Deno.
 */

import { equalBytes } from "../../../core/bytes.ts";
import { escapeControls } from "../../../core/escape.ts";
import { parseIp } from "../../../core/ip.ts";
import type { Side } from "../../../engine/traffic/events.ts";
import { type Certificate, tls, type TlsStream, X509Certificate } from "../../../runtime/node_tls.ts";
import { forbiddenName, usageError } from "./constraints.ts";
import { isSignedBy, isVersion3 } from "./signature.ts";

/** The certificate authorities that we trust. */
export interface TrustStore {
  authorities: readonly Certificate[];
  /** What to tell the user about an issuer that is not among them. */
  advice: string;
}

const MAX_CHAIN_LENGTH = 10;
/** Deno's code for a peer's certificate that is marked as a CA, when its issuer is known. */
const MARKED_AS_CA = "DEPTH_ZERO_SELF_SIGNED_CERT";

/** Why the peer is not to be trusted; undefined if it is. */
export function trustError(
  stream: TlsStream,
  peer: Side,
  { authorities, advice }: TrustStore,
): string | undefined {
  const [leaf, ...others] = peerChain(stream);
  if (leaf === undefined) return "a certificate is required, and it sent none";
  const path = pathToAuthority(leaf, others, authorities);
  const outOfDate = (path ?? [leaf]).map((cert) => validityError(cert, cert === leaf)).find(Boolean);
  if (outOfDate) return outOfDate;
  if (path === undefined) {
    const kind = leaf.issuer === leaf.subject ? "it is self-signed by" : "it is signed by";
    return `its certificate has an unknown issuer (${kind} ${oneLine(leaf.issuer)}); ${advice}`;
  }
  if (!isVersion3(leaf)) {
    return "its certificate is X.509 version 1, which cannot be verified; issue it again with an extension, " +
      "such as subjectAltName";
  }
  const misuse = usageError(path, peer);
  if (misuse) return `its certificate may not be used for this: ${misuse}`;
  const forbidden = forbiddenName(path);
  if (forbidden) {
    return `its certificate is for ${oneLine(forbidden)}, which its issuer's name constraints forbid`;
  }
  // Deno refuses two things that OpenSSL users rely on: a peer's own certificate given as the authority,
  // and one that is marked as a CA, as `openssl req -x509 -CA` does unasked.
  const isOnlyMarked = path.length === 2 && leaf.ca && String(stream.authorizationError) === MARKED_AS_CA;
  if (stream.authorized || path.length === 1 || isOnlyMarked) return undefined;
  return `its certificate may not be used for this (${stream.authorizationError})`;
}

/** Why the peer's certificate is not one for `host`; undefined if it is. */
export function hostnameError(stream: TlsStream, host: string): string | undefined {
  const cert = stream.getPeerCertificate();
  const names = cert.subjectaltname
    ? cert.subjectaltname.split(", ").map((name) => name.replace(/^(DNS|IP Address):/, ""))
    : [cert.subject?.CN ?? []].flat();
  // Like curl, we take an IP address as the common name when there are no alternative names.
  if (!cert.subjectaltname && parseIp(host) && names.includes(host)) return undefined;
  if (tls.checkServerIdentity(host, cert) === undefined) return undefined;
  const shown = oneLine(names.slice(0, 5).join(", ")) || "no host";
  return `its certificate has the wrong name: it is for ${shown}, not ${host}; give the right name with --sni`;
}

function peerChain(stream: TlsStream): Certificate[] {
  const chain = [];
  let cert = stream.getPeerCertificate(true);
  for (; cert?.raw && chain.length < MAX_CHAIN_LENGTH; cert = cert.issuerCertificate) {
    chain.push(new X509Certificate(cert.raw));
    if (cert.issuerCertificate === cert) break;
  }
  return chain;
}

/** The certificates from `cert` to an authority, each signed by the next. */
function pathToAuthority(
  cert: Certificate,
  others: readonly Certificate[],
  authorities: readonly Certificate[],
): Certificate[] | undefined {
  if (authorities.some(({ raw }) => equalBytes(raw, cert.raw))) return [cert];
  const signed = (issuer: Certificate) => issuer.subject === cert.issuer && isSignedBy(cert, issuer);
  // A renewed authority keeps its name and key, and a bundle may hold both.
  const signers = authorities.filter((authority) => signed(authority) && maySign(authority));
  if (signers.length > 0) {
    return [
      cert,
      signers.find((signer) => !validityError(signer, false)) ?? signers[0],
    ];
  }
  const issuer = others.find((other) => other.ca && signed(other));
  const rest = issuer && pathToAuthority(issuer, others.filter((other) => other !== issuer), authorities);
  return rest && [cert, ...rest];
}

/** A version 1 certificate has no way to say that it is an authority. */
function maySign(cert: Certificate): boolean {
  return cert.ca || !isVersion3(cert);
}

function validityError(cert: Certificate, isLeaf: boolean): string | undefined {
  const which = isLeaf ? "its certificate" : `the certificate of its issuer, ${oneLine(cert.subject)},`;
  const shown = (date: Date) => date.toISOString().replace(".000", "");
  const today = new Date();
  if (cert.validToDate < today) return `${which} expired on ${shown(cert.validToDate)}; renew it`;
  if (cert.validFromDate > today) {
    return `${which} is not valid before ${shown(cert.validFromDate)}; check the clocks`;
  }
}

/** Makes a name safe to print, since the peer chose it. */
function oneLine(name: string | undefined): string {
  return escapeControls((name ?? "").replaceAll("\n", ", ").slice(0, 200));
}
