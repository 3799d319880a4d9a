/** What a certificate says, read by the runtime. */

import type { X509Certificate } from "node:crypto";
import type { ValueObject } from "../../core/value.ts";
import type { CertificateInfo } from "../../engine/traffic/events.ts";
import { addField } from "../common/describe.ts";

/** The part of a certificate that a connection's `tls` field shows. */
export function certificateInfo({ subject = "", issuer = "", validTo }: X509Certificate): CertificateInfo {
  const joined = (name: string) => name.replaceAll("\n", ", ");
  return { subject: joined(subject), issuer: joined(issuer), expires: isoTime(validTo) };
}

/** What the `tls` stage shows of a certificate. */
export function certificateFields(certificate: X509Certificate) {
  const { subject = "", issuer = "", subjectAltName, validFrom, validTo, serialNumber } = certificate;
  return {
    subject: attributesOf(subject),
    issuer: attributesOf(issuer),
    names: subjectAltName?.split(", ").map((name) => name.replace(/^(DNS|IP Address):/, "")) ?? [],
    validFrom: isoTime(validFrom),
    expires: isoTime(validTo),
    serial: serialNumber,
  };
}

/** What `read` makes of a certificate in DER; undefined if the runtime cannot parse it. */
export function readCertificate<T>(
  der: Uint8Array,
  read: (certificate: X509Certificate) => T,
): T | undefined {
  // Loading the module takes longer than decoding a small capture, so it waits for the first certificate.
  const { X509Certificate } = process.getBuiltinModule("node:crypto");
  try {
    return read(new X509Certificate(der));
  } catch {
    return undefined;
  }
}

/** The runtime gives a name as lines such as `O=Acme`. */
function attributesOf(name: string): ValueObject {
  const attributes: ValueObject = {};
  for (const [, type, value] of name.matchAll(/^([^=\n]*)=(.*)$/gm)) addField(attributes, type, value);
  return attributes;
}

function isoTime(text: string): string {
  return new Date(text).toISOString().replace(".000", "");
}
