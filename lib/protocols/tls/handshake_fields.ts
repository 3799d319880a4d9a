/** The fields and the summary of each handshake message that is sent in the clear. */

import { bytesValue, type ValueObject } from "../../core/value.ts";
import { certificateFields, readCertificate } from "./certificate.ts";
import {
  CERTIFICATE,
  type HandshakeMessage,
  type Hello,
  isRetryRequest,
  readCertificates,
} from "./handshake.ts";
import { extensionName, handshakeName, suiteName, versionName } from "./names.ts";

export interface DescribedHandshake {
  /** Such as `ClientHello`. */
  name: string;
  /** The rest of its summary. */
  detail?: string;
  fields?: ValueObject;
}

export function describeClientHello(hello: Hello): DescribedHandshake {
  const { sni, alpn } = hello;
  const versions = hello.versions.map(versionName);
  const offered = versions.filter((name) => name !== "GREASE").join(" ");
  return {
    name: "ClientHello",
    detail: [sni, offered, alpn.length > 0 && `ALPN ${alpn.join(" ")}`].filter(Boolean).join(", "),
    fields: {
      ...sni === undefined ? {} : { sni },
      versions,
      alpn,
      ciphers: hello.suites.map(suiteName),
      ...sharedFields(hello),
    },
  };
}

export function describeServerHello(hello: Hello): DescribedHandshake {
  const { versions: [versionId], suites: [cipherId], alpn: [alpn] } = hello;
  const [version, cipher] = [versionName(versionId), suiteName(cipherId)];
  return {
    name: isRetryRequest(hello) ? "HelloRetryRequest" : "ServerHello",
    detail: [version, cipher, alpn && `ALPN ${alpn}`].filter(Boolean).join(", "),
    fields: { version, cipher, cipherId, ...alpn === undefined ? {} : { alpn }, ...sharedFields(hello) },
  };
}

function sharedFields({ random, sessionId, extensions }: Hello): ValueObject {
  return {
    random: bytesValue(random),
    sessionId: bytesValue(sessionId),
    extensions: [...extensions.keys()].map(extensionName),
  };
}

/** Describes any message but a hello. Throws a DataError. */
export function describeOther({ type, body }: HandshakeMessage): DescribedHandshake {
  const name = handshakeName(type) ?? `Handshake${type}`;
  if (type !== CERTIFICATE) return { name };
  const chain = readCertificates(body).map((der) => ({
    der,
    details: readCertificate(der, certificateFields),
  }));
  const leaf = chain[0]?.details;
  return {
    name,
    detail: leaf && [leaf.subject.CN ?? leaf.names[0], `expires ${leaf.expires}`].filter(Boolean).join(", "),
    fields: { certificates: chain.map(({ der, details }) => details ?? bytesValue(der)) },
  };
}
