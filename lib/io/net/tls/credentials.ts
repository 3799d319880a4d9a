/** Reads certificates and keys. The runtime would report a bad one only as a failed handshake. */

import { messageOf, SystemError } from "../../../core/errors.ts";
import { type Certificate, createPrivateKey, tls, X509Certificate } from "../../../runtime/node_tls.ts";
import { readTextFile } from "../../../stages/text/text_file.ts";

/** A certificate with its chain, and its private key, as PEM. */
export interface Identity {
  cert: string;
  key: string;
}

/** The certificates in a PEM file, of which there is at least one. */
export function readCertificates(path: string): Certificate[] {
  const blocks = readTextFile(path).match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g);
  if (blocks === null) {
    throw new SystemError(
      `Cannot use ${path}: it holds no PEM certificate; if it is DER, convert it with "openssl x509 -inform der"`,
    );
  }
  try {
    return blocks.map((block) => new X509Certificate(block));
  } catch (cause) {
    throw new SystemError(`Cannot use ${path}: a certificate in it is damaged`, { cause });
  }
}

/** Reads a certificate and its key, which may be in the same file. Undefined if neither is given. */
export function readIdentity(certPath: string | undefined, keyPath = certPath): Identity | undefined {
  if (keyPath === undefined) return undefined;
  if (certPath === undefined) throw new SystemError(`Cannot use the key ${keyPath} without its certificate`);
  const chain = readCertificates(certPath);
  const text = readTextFile(keyPath);
  const fail = (why: string) => new SystemError(`Cannot use ${keyPath}: ${why}`);
  if (/BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(text)) {
    throw fail('the key is encrypted; write a plain copy with "openssl pkey"');
  }
  const key = /-----BEGIN (\w+ )?PRIVATE KEY-----[^-]*-----END \1PRIVATE KEY-----/.exec(text)?.[0];
  if (key === undefined) {
    throw fail(`it holds no PEM private key${keyPath === certPath ? "; give the key's file too" : ""}`);
  }
  const cert = chain.map(String).join("\n");
  let problem: string | undefined;
  try {
    problem = keyError(chain[0], key, certPath);
    tls.createSecureContext({ cert, key });
  } catch (error) {
    problem ??= `the key is damaged or not supported (${messageOf(error)})`;
  }
  if (problem !== undefined) throw fail(problem);
  return { cert, key };
}

function keyError(cert: Certificate, pem: string, certPath: string): string | undefined {
  const key = createPrivateKey(pem);
  if (!["rsa", "ec", "ed25519"].includes(key.asymmetricKeyType!)) {
    return `keys of the type ${key.asymmetricKeyType} are not supported; use RSA, ECDSA or Ed25519`;
  }
  if (!cert.checkPrivateKey(key)) return `it is not the key of the first certificate in ${certPath}`;
}
