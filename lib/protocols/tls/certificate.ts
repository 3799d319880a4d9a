/** What a certificate says, read by the runtime. */

import type { X509Certificate } from "node:crypto";
import type { CertificateInfo } from "../../engine/traffic/events.ts";

/** The part of a certificate that a connection's `tls` field shows. */
export function certificateInfo({ subject = "", issuer = "", validTo }: X509Certificate): CertificateInfo {
  return { subject: oneLine(subject), issuer: oneLine(issuer), expires: isoTime(validTo) };
}

function oneLine(name: string): string {
  return name.replaceAll("\n", ", ");
}

function isoTime(text: string): string {
  return new Date(text).toISOString().replace(".000", "");
}
