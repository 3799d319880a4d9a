/** The parts of a certificate's DER that `node:crypto` does not read for us. */

import { startsWith } from "../../../core/bytes.ts";
import { type Certificate, constants, verify } from "../../../runtime/node_tls.ts";

/** The first field of a version 3 certificate's body. */
export const VERSION_3: Uint8Array = Uint8Array.fromHex("a003020102");

/** Where the contents of the element at `at` start and end. */
function contents(der: Uint8Array, at: number): { start: number; end: number } {
  const first = der[at + 1];
  const start = at + 2 + (first & 0x80 ? first & 0x7f : 0);
  const length = first & 0x80
    ? der.subarray(at + 2, start).reduce((sum, byte) => sum * 256 + byte, 0)
    : first;
  return { start, end: start + length };
}

export function isVersion3({ raw }: Certificate): boolean {
  return startsWith(raw, VERSION_3, contents(raw, contents(raw, 0).start).start);
}

function orFalse(check: () => boolean): boolean {
  try {
    return check();
  } catch {
    return false; // an algorithm that does not suit the key, or that the runtime lacks
  }
}

/** Whether the issuer's key made the certificate's signature. */
export function isSignedBy(cert: Certificate, issuer: Certificate): boolean {
  if (orFalse(() => cert.verify(issuer.publicKey))) return true;
  // Deno's `verify` knows neither RSA-PSS nor P-521, so the certificate is taken apart: body, algorithm, signature.
  const { raw } = cert;
  const { start } = contents(raw, 0);
  const { end } = contents(raw, start);
  const signature = raw.subarray(contents(raw, contents(raw, end).end).start + 1);
  return ["sha256", "sha384", "sha512"].some((hash) =>
    orFalse(() => {
      const key = issuer.publicKey;
      const options = key.asymmetricKeyType === "ec"
        ? key
        : { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
      return verify(hash, raw.subarray(start, end), options, signature);
    })
  );
}
