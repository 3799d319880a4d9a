/** A certificate's version and signature, where `node:crypto` falls short. */

import { startsWith } from "../../../core/bytes.ts";
import { type Certificate, constants, verify } from "../../../runtime/node_tls.ts";
import { membersOf } from "./der.ts";

/** The first field of a version 3 certificate's body. */
export const VERSION_3: Uint8Array = Uint8Array.fromHex("a003020102");

export function isVersion3({ raw }: Certificate): boolean {
  return startsWith(membersOf(raw)[0].contents, VERSION_3);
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
  const [body, , signature] = membersOf(cert.raw);
  return ["sha256", "sha384", "sha512"].some((hash) =>
    orFalse(() => {
      const key = issuer.publicKey;
      const options = key.asymmetricKeyType === "ec"
        ? key
        : { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
      return verify(hash, body.bytes, options, signature.contents.subarray(1));
    })
  );
}
